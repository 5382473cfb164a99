"""The meter's ramps beside the profile's curves. Errors are (profile − reading) / reading.

Each curve is scaled to its readings, so these show a curve's shape; the verification judges the absolute level.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from calibrator.analysis.agreement import relative_errors
from calibrator.fitting.led_drive import LedRamp
from calibrator.fitting.panel import ramp_luminance
from calibrator.model.profile import Profile
from calibrator.model.record import Floats, Integers
from calibrator.workflow.meter_data import MeterData
from calibrator.workflow.steps import Role

_MOST_CURVE_POINTS = 1024
_CLEAR_OF_DEAD_ZONE = 0.02


@dataclass(frozen=True, eq=False)
class LcdResponse:
    colour: str
    codes: Floats
    readings_cd_m2: Floats
    errors: Floats
    curve_codes: Floats
    curve_cd_m2: Floats


@dataclass(frozen=True, eq=False)
class GammaTables:
    """``codes`` has a column for each of red, green and blue: the code that gives ``lights`` of its full light."""

    lights: Floats
    codes: Floats


@dataclass(frozen=True, eq=False)
class LedReadings:
    """A ramp of ``leds`` LEDs, as fractions of their full light with the profile's droop taken out."""

    leds: int
    codes: Integers
    lights: Floats
    errors: Floats


@dataclass(frozen=True, eq=False)
class LedResponse:
    """``lights`` has an entry for each code."""

    lights: Floats
    last_dark_code: int
    first_full_code: int

    @classmethod
    def of(cls, profile: Profile) -> Self:
        max_code, curve = profile.display.leds.max_code, profile.leds.response
        return cls(curve.light(np.arange(max_code + 1) / max_code), *curve.useful_codes(max_code))


@dataclass(frozen=True, eq=False)
class DroopCurve:
    """The share of their light that the LEDs keep under a load, which is the mean of all LEDs' responses."""

    loads: Floats
    kept: Floats
    measured_loads: Floats
    measured_kept: Floats


def lcd_responses(profile: Profile, meter: MeterData) -> list[LcdResponse]:
    ramps, max_code = meter.lcd_ramps(), profile.display.lcd.max_code
    white_cd_m2 = np.median(ramps["grey"].luminances_cd_m2[ramps["grey"].drives == 1])
    drives = np.linspace(0, 1, min(max_code + 1, _MOST_CURVE_POINTS))
    return [
        LcdResponse(
            colour,
            ramp.drives * max_code,
            ramp.luminances_cd_m2,
            relative_errors(white_cd_m2 * ramp_luminance(profile.panel, colour, ramp.drives), ramp.luminances_cd_m2),
            drives * max_code,
            white_cd_m2 * ramp_luminance(profile.panel, colour, drives),
        )
        for colour, ramp in ramps.items()
    ]


def gamma_tables(profile: Profile) -> GammaTables:
    codes = profile.panel.gamma_tables(_MOST_CURVE_POINTS) * profile.display.lcd.max_code
    return GammaTables(np.linspace(0, 1, _MOST_CURVE_POINTS), codes)


def led_readings(profile: Profile, meter: MeterData) -> list[LedReadings]:
    """Many LEDs, then few."""
    return [_led_readings(profile, meter.led_ramp(role)) for role in (Role.MANY_LEDS, Role.FEW_LEDS)]


def droop_curve(profile: Profile, meter: MeterData) -> DroopCurve:
    """At one code both ramps have the same response, so their ratio shows the droop alone."""
    many, few = meter.led_ramp(Role.MANY_LEDS), meter.led_ramp(Role.FEW_LEDS)
    codes, in_many, in_few = np.intersect1d(many.codes, few.codes, return_indices=True)
    many_cd_m2, few_cd_m2 = many.luminances_cd_m2[in_many], few.luminances_cd_m2[in_few]
    clear = (few_cd_m2 > 0) & (many_cd_m2 > _CLEAR_OF_DEAD_ZONE * many_cd_m2.max())
    droop, lights = profile.leds.droop, LedResponse.of(profile).lights[codes[clear]]
    kept = many_cd_m2[clear] / few_cd_m2[clear] * droop(few.share * lights)
    if kept.size:
        # The ratio has no scale of its own. The lightest loads set it, where a wrong droop matters least.
        kept /= np.median((kept / droop(many.share * lights))[:3])
    loads = np.linspace(0, 1, 101)
    return DroopCurve(loads, droop(loads), many.share * lights, kept)


def _led_readings(profile: Profile, ramp: LedRamp) -> LedReadings:
    lights = LedResponse.of(profile).lights[ramp.codes]
    kept = profile.leds.droop(ramp.share * lights)
    bright = ramp.luminances_cd_m2 >= 0.8 * ramp.luminances_cd_m2.max()
    full_cd_m2 = ramp.luminances_cd_m2[bright].sum() / max((lights * kept)[bright].sum(), 1e-9)
    return LedReadings(
        round(ramp.share * profile.display.backlight.count),
        ramp.codes,
        ramp.luminances_cd_m2 / (full_cd_m2 * kept),
        relative_errors(full_cd_m2 * lights * kept, ramp.luminances_cd_m2),
    )
