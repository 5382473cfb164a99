"""Response curves: from drive (code / largest code) to light, both from 0 to 1."""

from functools import lru_cache
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, PositiveFloat, model_validator

from calibrator.model.record import Floats, Record, Vector

_STEPS = 255 * 64
_DRIVES = np.linspace(0, 1, _STEPS + 1)
_NEARLY_FULL = 0.999
_SHORTEST_PLATEAU = 0.005  # of the code range


def gain_offset_gamma(drive: ArrayLike, offset: float, gamma: float) -> Floats:
    """max(gain · drive + offset, 0)^gamma with gain = 1 − offset, rescaled to start at 0."""
    light = np.maximum((1 - offset) * np.asarray(drive, dtype=np.float64) + offset, 0) ** gamma
    at_zero = max(offset, 0) ** gamma
    return (light - at_zero) / (1 - at_zero)


class LcdCurve(Record):
    """One LCD channel above its black: gain-offset-gamma times a residual table (Trentacoste 2006, §4.2).

    light + pedestal = (gain_offset_gamma + pedestal) · residual. The residual is tabulated at evenly spaced
    drives; the pedestal keeps it finite where the power law is zero.
    """

    gamma: PositiveFloat
    offset: float = Field(0.0, gt=-10, lt=1)
    pedestal: PositiveFloat = 0.001
    residual: Vector = Field(default_factory=lambda: np.ones(2))

    def light(self, drive: ArrayLike) -> Floats:
        """Rises from 0 at drive 0 to 1 at drive 1, and never falls."""
        return np.interp(np.asarray(drive), _DRIVES, self._lights)

    def drive(self, light: ArrayLike) -> Floats:
        """The exact, continuous inverse. Where the curve is flat, it gives the lowest drive."""
        lights = self._lights
        wanted = np.clip(np.asarray(light, dtype=np.float64), 0, 1)
        below = np.clip(np.searchsorted(lights, wanted) - 1, 0, _STEPS - 1)
        rise = np.maximum(lights[below + 1] - lights[below], np.finfo(np.float64).tiny)
        return (below + (wanted - lights[below]) / rise) / _STEPS

    @property
    def _lights(self) -> Floats:
        return _tabulate(self.gamma, self.offset, self.pedestal, self.residual.tobytes())


@lru_cache(maxsize=32)
def _tabulate(gamma: float, offset: float, pedestal: float, residual: bytes) -> Floats:
    """Cached by value, so that a copy with other parameters cannot inherit a stale table."""
    table = np.frombuffer(residual)
    ratios = np.interp(_DRIVES, np.linspace(0, 1, len(table)), table)
    lights = np.clip((gain_offset_gamma(_DRIVES, offset, gamma) + pedestal) * ratios - pedestal, 0, 1)
    lights[[0, -1]] = 0, 1
    return np.maximum.accumulate(lights)


class LedCurve(Record):
    """The LEDs' shared response, linear between its points. Supply droop is not part of it."""

    drives: Vector = Field(default_factory=lambda: np.array([0.0, 1.0]))
    lights: Vector = Field(default_factory=lambda: np.array([0.0, 1.0]))

    @model_validator(mode="after")
    def _check_monotone(self) -> Self:
        if self.drives.shape != self.lights.shape:
            raise ValueError("drives and lights must have the same length")
        if (np.diff(self.drives) <= 0).any() or (np.diff(self.lights) < 0).any():
            raise ValueError("drives must rise, and lights must not fall")
        if min(self.drives[0], self.lights[0]) < 0 or max(self.drives[-1], self.lights[-1]) > 1 + 1e-9:
            raise ValueError("drives and lights run from 0 to 1")
        return self

    def light(self, drive: ArrayLike) -> Floats:
        return np.interp(np.asarray(drive), self.drives, self.lights)

    def useful_codes(self, max_code: int) -> tuple[int, int]:
        """The last code of the dead zone, and the first of saturation."""
        lights = self.light(np.arange(max_code + 1) / max_code)
        last_dark = max(int(np.count_nonzero(lights <= 0)) - 1, 0)
        # A smooth fit only creeps up to its top, so nearly full counts, if a plateau follows.
        first_full = int(np.argmax(lights >= _NEARLY_FULL * lights[-1]))
        return last_dark, first_full if first_full < (1 - _SHORTEST_PLATEAU) * max_code else max_code
