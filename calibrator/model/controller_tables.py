"""The part of a profile that a controller can apply by itself, in integers."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from calibrator.model.errors import InputError
from calibrator.model.profile import Profile
from calibrator.model.record import Floats, Integers
from calibrator.model.response import LedCurve

UNIT_GAIN = 4096
RESPONSE_ENTRIES = 129
GAMMA_ENTRIES = 256
WEAK_BELOW_MEDIAN = 0.6


@dataclass(frozen=True, eq=False)
class ControllerTables:
    """code = led_response(request · gain), so that equal requests give equal light, in proportion to the request.

    ``led_gains``: UNIT_GAIN is 1, and a dead LED has 0. A full request gives ``full_cd_m2`` at an LED's centre,
    through a white LCD and before the supply's droop. ``weak_leds`` keep up with the rest only at lower requests.
    ``led_response``: entry i is the code, times 2^(16 − led_bits), that gives i/128 of an LED's full light.
    ``lcd_drives``: shape (256, 3), from 0 to 1. They make each channel follow the power law ``lcd_input_gamma``
    above its black; an input that was linear in light would band at 8 bits.
    """

    led_bits: int
    led_gains: Integers
    led_response: Integers
    lcd_drives: Floats
    lcd_input_gamma: float
    max_code_sum: int
    full_cd_m2: float
    dead_leds: tuple[int, ...]
    weak_leds: tuple[int, ...]

    @classmethod
    def from_profile(cls, profile: Profile) -> Self:
        display, backlight = profile.display, profile.leds
        # The amplitudes, not the peaks: a wall's reflection is no reason to dim the LED beside it.
        strengths_cd_m2 = backlight.amplitudes_cd_m2 * backlight.response.light(1.0)
        if backlight.flat_field:
            strengths_cd_m2 = strengths_cd_m2 * backlight.flat_field.at(backlight.positions_px)
        working = strengths_cd_m2 > 0
        working[backlight.dead_leds] = False
        if not working.any():
            raise InputError(f"The profile of {display.name} has no working LED. Calibrate the display again.")
        weak = working & (strengths_cd_m2 < WEAK_BELOW_MEDIAN * np.median(strengths_cd_m2[working]))
        full_cd_m2 = float(strengths_cd_m2[working & ~weak].min())
        gains = np.divide(full_cd_m2, strengths_cd_m2, out=np.zeros(len(working)), where=working)
        lcd_lights = np.linspace(0, 1, GAMMA_ENTRIES) ** display.lcd.gamma
        return cls(
            led_bits=display.backlight.bits,
            led_gains=np.minimum(np.rint(gains * UNIT_GAIN), 0xFFFF).astype(np.int64),
            led_response=_inverse_response(backlight.response, display.leds.bits),
            lcd_drives=np.column_stack([curve.drive(lcd_lights) for curve in profile.panel.curves]),
            lcd_input_gamma=display.lcd.gamma,
            max_code_sum=display.max_code_sum,
            full_cd_m2=full_cd_m2,
            dead_leds=tuple(np.flatnonzero(~working).tolist()),
            weak_leds=tuple(np.flatnonzero(weak).tolist()),
        )

    def lcd_codes(self, bits: int = 8) -> Integers:
        """``lcd_drives`` as codes, shape (256, 3)."""
        return np.rint(self.lcd_drives * ((1 << bits) - 1)).astype(np.int64)


def _inverse_response(curve: LedCurve, bits: int) -> Integers:
    """Starts at the end of the dead zone and stops where saturation begins, since codes beyond only cost power."""
    last_dark, first_full = curve.useful_codes((1 << bits) - 1)
    codes = np.arange(min(last_dark, first_full), first_full + 1)
    wanted = np.linspace(0, curve.light(1.0), RESPONSE_ENTRIES)
    return np.rint(np.interp(wanted, curve.light(codes / ((1 << bits) - 1)), codes) * (1 << 16 - bits)).astype(np.int64)
