"""Calibrates and drives dual-modulation HDR displays. The names in ``__all__`` are the public API."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from calibrator.api import DeviceError, Frame, InputError, Profile, Renderer, Screen, load_profile, open_screen

__all__ = ["DeviceError", "Frame", "InputError", "Profile", "Renderer", "Screen", "load_profile", "open_screen"]


def __getattr__(name: str) -> object:
    """The numerical code loads on first use, so that the command line's help is quick."""
    if name not in __all__:
        raise AttributeError(f"module 'calibrator' has no attribute {name!r}")
    return getattr(import_module("calibrator.api"), name)


def __dir__() -> list[str]:
    return __all__
