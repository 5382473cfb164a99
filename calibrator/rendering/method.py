"""What every rendering method offers, and the settings that it may heed."""

import math
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from calibrator.model.errors import InputError
from calibrator.model.forward import ForwardModel
from calibrator.model.frame import Frame
from calibrator.model.record import Floats, Integers

# Far enough above the brightest white to open any channel, yet low enough not to swamp the other channels.
_CEILING_PER_PEAK = 2.0
# How many times missing light counts, by the highlights setting. One pixel outweighs its halo only near the top.
_SHORTFALL_WEIGHTS = {0.0: 0.5, 0.5: 3.0, 0.75: 100.0, 1.0: 1e6}
_FULL_POWER_PRICE = 1000.0
_LEAST_POWER_PRICE = 1.5  # or light that does no harm would run up to the limit


@dataclass(frozen=True)
class RenderSettings:
    """``highlights`` runs from 0, the least halo, to 1, the least clipping. ``power_saving`` runs from 0 to 1.

    With ``eye_glare``, errors count less where the viewer's own eyes veil them. ``alpha`` is the mean LCD
    transmittance that error diffusion aims for.
    """

    highlights: float = 0.5
    power_saving: float = 0.0
    eye_glare: bool = False
    alpha: float = 0.5

    def __post_init__(self) -> None:
        for name in ("highlights", "power_saving"):
            if not (math.isfinite(value := getattr(self, name)) and 0 <= value <= 1):
                raise InputError(f"The setting {name} is {value}, but must be from 0 to 1.")
        if not 0 < self.alpha <= 1:
            raise InputError(f"The setting alpha is {self.alpha}, but must be above 0 and at most 1.")

    @property
    def shortfall_weight(self) -> float:
        """What a squared error from missing light counts, where one from leakage counts 1."""
        return float(
            np.exp(np.interp(self.highlights, list(_SHORTFALL_WEIGHTS), np.log([*_SHORTFALL_WEIGHTS.values()])))
        )

    @property
    def power_price(self) -> float:
        """The mean squared PU21 error that is as bad as all of a picture's power."""
        return _LEAST_POWER_PRICE + _FULL_POWER_PRICE * self.power_saving**3 * self.shortfall_weight


class Method(Protocol):
    """Set up once for a display. Targets are linear Rec. 709 of shape (height, width, 3), and may hold NaN and ∞.

    The two steps are separate so that video can smooth the backlight between them.
    """

    def __init__(self, model: ForwardModel, settings: RenderSettings) -> None: ...

    def leds(self, target_cd_m2: Floats, start: Integers | None = None) -> Integers:
        """The backlight's codes, within the power limit. ``start`` is the result for a similar target."""

    def frame(self, target_cd_m2: Floats, leds: Integers) -> Frame:
        """The best frame with exactly these backlight codes."""


@runtime_checkable
class HasTargetBacklight(Protocol):
    """A method that first says what backlight it wants, so that video can smooth that instead of the codes."""

    def target_backlight_cd_m2(self, target_cd_m2: Floats) -> Floats: ...

    def reach(self, backlight_cd_m2: Floats, start: Integers | None) -> Integers: ...


def ceiling_cd_m2(model: ForwardModel) -> float:
    return _CEILING_PER_PEAK * model.brightest_cd_m2


def bounded(rec709_cd_m2: Floats, model: ForwardModel) -> Floats:
    """Finite float32: NaN and −∞ are black, +∞ is as bright as can be.

    Negative values of a usual size stay, because they are colours outside Rec. 709 that the panel may have.
    """
    values, ceiling = np.asarray(rec709_cd_m2), ceiling_cd_m2(model)
    values = np.where(values > -ceiling, values, np.float32(0))
    return np.minimum(values, ceiling, out=values).astype(np.float32, copy=False)
