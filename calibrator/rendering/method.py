"""What every rendering method offers, and the settings that it may heed."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from calibrator.model.errors import InputError
from calibrator.model.forward import ForwardModel
from calibrator.model.frame import Frame
from calibrator.model.record import Floats, Integers

# Far enough above the brightest white to open any channel, yet low enough not to swamp the other channels.
_CEILING_PER_PEAK = 2.0


@dataclass(frozen=True)
class RenderSettings:
    """``highlights`` runs from 0, the least halo, to 1, the least clipping. ``power_saving`` runs from 0 to 1.

    With ``eye_glare``, errors count less where the viewer's own eyes veil them.
    """

    highlights: float = 0.5
    power_saving: float = 0.0
    eye_glare: bool = False

    def __post_init__(self) -> None:
        for name in ("highlights", "power_saving"):
            if not (math.isfinite(value := getattr(self, name)) and 0 <= value <= 1):
                raise InputError(f"The setting {name} is {value}, but must be from 0 to 1.")


class Method(Protocol):
    """Set up once for a display. Targets are linear Rec. 709 of shape (height, width, 3), and may hold NaN and ∞.

    The two steps are separate so that video can smooth the backlight between them.
    """

    def __init__(self, model: ForwardModel, settings: RenderSettings) -> None: ...

    def leds(self, target_cd_m2: Floats, start: Integers | None = None) -> Integers:
        """The backlight's codes, within the power limit. ``start`` is the result for a similar target."""

    def frame(self, target_cd_m2: Floats, leds: Integers) -> Frame:
        """The best frame with exactly these backlight codes."""


def ceiling_cd_m2(model: ForwardModel) -> float:
    return _CEILING_PER_PEAK * model.brightest_cd_m2


def bounded(rec709_cd_m2: Floats, model: ForwardModel) -> Floats:
    """Finite float32: NaN and −∞ are black, +∞ is as bright as can be.

    Other negative values stay, because they are colours outside Rec. 709 that the panel may have.
    """
    values, ceiling = np.asarray(rec709_cd_m2), ceiling_cd_m2(model)
    values = np.where(values > -np.inf, values, np.float32(0))
    return np.clip(values, -ceiling, ceiling, out=values).astype(np.float32, copy=False)
