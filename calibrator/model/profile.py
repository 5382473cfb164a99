"""The profile: everything needed to say how much light a frame gives."""

from typing import Literal, Self

from pydantic import Field, model_validator

from calibrator.model.backlight import LedBacklight
from calibrator.model.display import Display
from calibrator.model.panel import Panel
from calibrator.model.record import Record

PROFILE_FORMAT = 1


class Calibration(Record):
    """How a profile was measured. ``rms_errors`` holds each fit's relative rms residual.

    ``uncertainties`` are standard deviations by part, relative unless the name gives a unit. ``problems`` are
    measurements that the model could not explain; a profile with any fails its verification.
    """

    date: str
    software: str
    simulated: bool
    instruments: dict[str, str] = Field(default_factory=dict)
    rms_errors: dict[str, float] = Field(default_factory=dict)
    uncertainties: dict[str, float] = Field(default_factory=dict)
    miswired_leds: tuple[int, ...] = ()
    problems: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


class Profile(Record):
    """A display's model. ``calibration`` is None when the numbers come from its description alone."""

    format: Literal[1] = 1
    display: Display
    calibration: Calibration | None = None
    panel: Panel
    backlight: LedBacklight

    @model_validator(mode="after")
    def _check_led_count(self) -> Self:
        described, fitted = self.display.backlight.count, len(self.backlight.positions_px)
        if described != fitted:
            raise ValueError(f"the display has {described} LEDs but the backlight has {fitted}")
        return self

    @classmethod
    def nominal(cls, display: Display) -> Self:
        return cls(display=display, panel=Panel.nominal(display.lcd), backlight=LedBacklight.nominal(display))
