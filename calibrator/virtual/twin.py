"""The virtual twin of each kind of display."""

import pkgutil
from typing import Protocol

from calibrator.model.display import Display
from calibrator.model.frame import Frame
from calibrator.model.record import Floats, Integers
from calibrator.virtual.chance import Chance
from calibrator.virtual.settings import BenchSettings

ALL = slice(None)

_TWINS = {
    "leds": "truth:Truth",
    "projector": "projector:ProjectorTruth",
    "rgb-leds": "rgb_leds:RgbTruth",
    "rp-lcd": "rp_lcd:RpTruth",
}


class Twin(Protocol):
    def xyz_cd_m2(self, frame: Frame) -> Floats:
        """CIE 1931 XYZ of every pixel, with shape (height, width, 3)."""

    def window_xyz_cd_m2(self, checked: Frame, rows: slice, columns: slice) -> Floats:
        """Part of the screen. The frame must have been through ``checked_frame``."""

    def pwm_duty(self, codes: Integers) -> float:
        """The share of a PWM cycle for which the backlight is on."""


def twin_of(display: Display, settings: BenchSettings, chance: Chance) -> Twin:
    return pkgutil.resolve_name(f"{__package__}.{_TWINS[display.backlight.kind]}")(display, settings, chance)
