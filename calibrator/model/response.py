"""Response curves: from drive (code / largest code) to light, both from 0 to 1."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, PositiveFloat, model_validator

from calibrator.model.record import Floats, Record, Vector

_INVERSE_SAMPLES = 255 * 64 + 1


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
        drives, lights = self._samples()
        return np.interp(np.asarray(drive), drives, lights)

    def drive(self, light: ArrayLike) -> Floats:
        """The continuous inverse. Where the curve is flat, it gives the lowest drive."""
        drives, lights = self._samples()
        rises = np.diff(lights) > 0
        # Both ends of each rise are kept, a hair apart, so that a flat stretch is jumped over.
        starts, ends = np.nextafter(lights[:-1][rises], np.inf), lights[1:][rises]
        table_light = np.r_[0, np.column_stack([starts, ends]).ravel()]
        table_drive = np.r_[0, np.column_stack([drives[:-1][rises], drives[1:][rises]]).ravel()]
        wanted = np.asarray(light, dtype=np.float64)
        inverse = np.interp(np.maximum(wanted, 1e-300), table_light[1:], table_drive[1:])
        return np.where(wanted > 0, inverse, 0.0)

    def _samples(self) -> tuple[Floats, Floats]:
        drives = np.linspace(0, 1, _INVERSE_SAMPLES)
        residual = np.interp(drives, np.linspace(0, 1, len(self.residual)), self.residual)
        power_law = gain_offset_gamma(drives, self.offset, self.gamma)
        lights = np.clip((power_law + self.pedestal) * residual - self.pedestal, 0, 1)
        lights[[0, -1]] = 0, 1
        return drives, np.maximum.accumulate(lights)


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
        return self

    def light(self, drive: ArrayLike) -> Floats:
        return np.interp(np.asarray(drive), self.drives, self.lights)

    @property
    def dead_zone(self) -> float:
        """The highest drive that gives no light."""
        return float(self.drives[max(int((self.lights <= 0).sum()) - 1, 0)])

    @property
    def saturation(self) -> float:
        """The lowest drive that gives full light."""
        return float(self.drives[np.argmax(self.lights)])
