"""The profile: everything needed to say how much light a frame gives."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from calibrator.model.backlight import LedBacklight
from calibrator.model.display import Display
from calibrator.model.errors import InputError
from calibrator.model.kinds import AS_ITS_KIND, by_kind
from calibrator.model.light import Backlight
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
    backlight: Annotated[Backlight, by_kind(Backlight), AS_ITS_KIND]

    @model_validator(mode="after")
    def _check_backlight(self) -> Self:
        if (described := self.display.backlight.kind) != self.backlight.kind:
            raise ValueError(f'the display is of kind "{described}" but the backlight of "{self.backlight.kind}"')
        self.backlight.check_fits(self.display)
        return self

    @classmethod
    def nominal(cls, display: Display) -> Self:
        backlight = Backlight.of_kind(display.backlight.kind).nominal(display)
        return cls(display=display, panel=Panel.nominal(display.lcd), backlight=backlight)

    @property
    def leds(self) -> LedBacklight:
        """The backlight, for work that only makes sense with LEDs. It answers to plain codes."""
        if not isinstance(self.backlight, LedBacklight):
            raise InputError(f"This needs a display with LEDs, but {self.display.name} has a {self.backlight.kind}.")
        return self.backlight
