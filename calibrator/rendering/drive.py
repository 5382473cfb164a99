"""From wanted light to integer codes, for the LEDs and for the LCD."""

from collections.abc import Callable

import numpy as np

from calibrator.model.colour import REC709_TO_XYZ
from calibrator.model.display import Display
from calibrator.model.profile import Profile
from calibrator.model.record import Floats, Integers

UNLIT_CD_M2 = 1e-9
_ROUND_OFF = 1 - 1e-12  # so that a code's own light does not ask for the next code
_SCALE_TOLERANCE = 2e-3


class LedDrive:
    """The LED response and the power limit, in whole codes."""

    def __init__(self, profile: Profile) -> None:
        max_code = profile.display.backlight.max_code
        self.light_of_code = profile.leds.response.light(np.arange(max_code + 1) / max_code)
        self._max_code_sum = profile.display.max_plain_code_sum
        backlight, count = profile.leds, profile.display.backlight.count
        self.exponents = np.ones(count) if backlight.response_exponents is None else backlight.response_exponents
        self._stuck = np.isin(np.arange(count), backlight.stuck_leds)
        self.working = ~self._stuck & ~np.isin(np.arange(count), backlight.dead_leds)
        self.least_lights, self.most_lights = (self.lights(np.full(count, code)) for code in (0, max_code))
        self.most_lights[~self.working] = self.least_lights[~self.working]

    def codes(self, lights: Floats) -> Integers:
        """The lowest codes at which the shared response gives at least these lights."""
        return np.searchsorted(self.light_of_code, np.minimum(lights, self.light_of_code[-1]))

    def lights(self, codes: Integers) -> Floats:
        """Each LED's light from 0 to 1, by its own response and before droop."""
        return np.where(self._stuck, 1.0, self.light_of_code[codes] ** self.exponents)

    def covering_codes(self, lights: Floats) -> Integers:
        """The lowest code that gives each LED at least its light. Dead and stuck LEDs get 0."""
        return self.codes(np.maximum(lights, 0) ** (1 / self.exponents) * _ROUND_OFF) * self.working

    def fractional_codes(self, lights: Floats) -> Floats:
        """As if there were codes between the codes."""
        shared, above = np.maximum(lights, 0) ** (1 / self.exponents), self.covering_codes(lights)
        top, bottom = self.light_of_code[above], self.light_of_code[np.maximum(above - 1, 0)]
        return above - np.divide(top - shared, top - bottom, out=np.zeros(above.shape), where=top > bottom).clip(0, 1)

    def nearest_codes(self, lights: Floats) -> Integers:
        above = self.covering_codes(lights)
        below = self.dimmer(above)
        return np.where(self.lights(above) - lights < lights - self.lights(below), above, below)

    def dimmer(self, codes: Integers) -> Integers:
        """The cheapest codes of the next lower light, which skips the dead zone and any plateau."""
        return self.codes(self.light_of_code[np.maximum(self.codes(self.light_of_code[codes]) - 1, 0)])

    def brighter(self, codes: Integers) -> Integers:
        """The cheapest codes of the next higher light, or of the highest."""
        return self.codes(np.nextafter(self.light_of_code[codes], np.inf)) * self.working

    def scaled_to_power_limit(self, lights: Floats, to_codes: Callable[[Floats], Integers]) -> Integers:
        """The codes of these lights, all dimmed by one factor as far as the power limit needs."""
        if (codes := to_codes(lights)).sum() <= self._max_code_sum:
            return codes
        codes, low, high = np.zeros_like(codes), 0.0, 1.0
        while high - low > _SCALE_TOLERANCE * max(high, _SCALE_TOLERANCE):
            trial = to_codes((factor := (low + high) / 2) * lights)
            if trial.sum() <= self._max_code_sum:
                codes, low = trial, factor
            else:
                high = factor
        return codes


def affordable_code(display: Display, codes: Integers) -> int:
    """The highest ceiling on these codes that keeps their sum within the power limit."""
    at_or_above = np.bincount(codes.ravel(), minlength=display.backlight.max_code + 1)[::-1].cumsum()[::-1]
    return int(np.searchsorted(at_or_above[1:].cumsum(), display.max_code_sum, side="right"))


def within_power_limit(display: Display, codes: Integers) -> Integers:
    """The brightest LEDs give way, so that the dim parts of a picture keep their light."""
    if codes.sum(dtype=np.int64) <= display.max_code_sum:
        return codes
    return np.minimum(codes, affordable_code(display, codes))


class LcdDrive:
    """The inverse of the panel: XYZ = backlight · (black + Σ primary · curve(code))."""

    def __init__(self, profile: Profile) -> None:
        panel, max_code = profile.panel, profile.display.lcd.max_code
        self.max_code = max_code
        xyz_to_panel = np.linalg.inv(panel.primaries_xyz)
        self.rec709_to_panel = (REC709_TO_XYZ.T @ xyz_to_panel).astype(np.float32)
        self.black = (panel.black_xyz @ xyz_to_panel).astype(np.float32)
        # Counting the half-code lights below a value rounds the curve's continuous inverse exactly.
        self.boundaries = [curve.light((np.arange(max_code) + 0.5) / max_code) for curve in panel.curves]
        self.code_type = np.min_scalar_type(max_code)

    def demand_cd_m2(self, rec709_cd_m2: Floats) -> Floats:
        """For each pixel and channel of the panel, the backlight that gives the target with that channel open."""
        return rec709_cd_m2 @ (self.rec709_to_panel / (1 + self.black))

    def codes(self, demand_cd_m2: Floats, backlight_cd_m2: Floats) -> Integers:
        """Each channel is clipped on its own where the target is too bright, too dark or outside the gamut."""
        backlight_cd_m2 = np.maximum(backlight_cd_m2, UNLIT_CD_M2)
        codes = np.empty(demand_cd_m2.shape, self.code_type)
        for channel, (black, boundaries) in enumerate(zip(self.black, self.boundaries, strict=True)):
            light = demand_cd_m2[..., channel] / backlight_cd_m2 * (1 + black) - black
            codes[..., channel] = np.searchsorted(boundaries, light)
        return codes
