"""What the backlight fit is given: photographs of LED patterns, as luminance on a grid."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import ndimage

from calibrator.model.grid import Grid
from calibrator.model.record import Floats, Integers, Mask


def interpolation_error_cd_m2(luminance_cd_m2: Floats) -> Floats:
    """Beside light that is decades brighter, interpolating between nodes is itself an error."""
    return 0.001 * ndimage.maximum_filter(luminance_cd_m2, 7).clip(0)


@dataclass(frozen=True, eq=False)
class Observation:
    """``lights`` is each LED's output from 0 to 1 by the shared response, and ``droop`` scales them all.

    ``usable`` marks nodes that were seen through a white LCD. Only a photograph that the meter tied down is
    ``absolute``; the others may be a few percent off, from shutter error and drift.
    """

    name: str
    lights: Floats
    luminance_cd_m2: Floats
    noise_cd_m2: Floats
    usable: Mask
    droop: float = 1.0
    absolute: bool = False
    single: bool = False  # one working LED, with its core in view

    @cached_property
    def lit(self) -> Integers:
        return np.flatnonzero(self.lights)


@dataclass(frozen=True, eq=False)
class Survey:
    """``blur_variance_px2`` is how much sampling widened everything, along each axis."""

    width: int
    height: int
    grid: Grid
    blur_variance_px2: float
    observations: list[Observation]

    def halved(self) -> "Survey":
        """Every other node, for work that needs only the broad shapes."""
        images = ("luminance_cd_m2", "noise_cd_m2", "usable")
        observations = [
            replace(seen, **{name: getattr(seen, name)[::2, ::2].copy() for name in images})
            for seen in self.observations
        ]
        return replace(self, grid=self.grid.halved(), observations=observations)

    def forgiving(self) -> "Survey":
        """With more doubt beside bright light, where a PSF without its detail would bend the rest of the model."""
        doubts = (5 * interpolation_error_cd_m2(seen.luminance_cd_m2 * seen.usable) for seen in self.observations)
        pairs = zip(self.observations, doubts, strict=True)
        return replace(
            self, observations=[replace(seen, noise_cd_m2=seen.noise_cd_m2 + doubt) for seen, doubt in pairs]
        )
