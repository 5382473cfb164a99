"""What the backlight fit is given: photographs of LED patterns, as luminance on a grid."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from calibrator.model.grid import Grid
from calibrator.model.record import Floats, Integers, Mask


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
