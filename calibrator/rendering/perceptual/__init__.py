"""The default for stills: the LED codes with the least PU21 error."""

from calibrator.rendering.perceptual.method import Perceptual

__all__ = ["Perceptual"]
