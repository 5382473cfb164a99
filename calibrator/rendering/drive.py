"""From wanted light to integer codes, for the LEDs and for the LCD."""

import numpy as np

from calibrator.model.colour import REC709_TO_XYZ
from calibrator.model.profile import Profile
from calibrator.model.record import Floats, Integers

_UNLIT_CD_M2 = 1e-9


class LedDrive:
    """The LED response and the power limit, in whole codes."""

    def __init__(self, profile: Profile) -> None:
        max_code = profile.display.backlight.max_code
        self.light_of_code = profile.backlight.response.light(np.arange(max_code + 1) / max_code)
        self._max_code_sum = profile.display.max_code_sum

    def codes(self, lights: Floats) -> Integers:
        """The lowest codes that give at least these lights: the LCD can take light away, but cannot add any."""
        return np.searchsorted(self.light_of_code, np.minimum(lights, self.light_of_code[-1]))

    def affordable_code(self, codes: Integers) -> int:
        """The highest ceiling on these codes that keeps their sum within the power limit."""
        at_or_above = np.bincount(codes, minlength=len(self.light_of_code))[::-1].cumsum()[::-1]
        sums_under_ceilings = at_or_above[1:].cumsum()
        return int(np.searchsorted(sums_under_ceilings, self._max_code_sum, side="right"))

    def within_power_limit(self, codes: Integers) -> Integers:
        return np.minimum(codes, self.affordable_code(codes))


class LcdDrive:
    """The inverse of the panel: XYZ = backlight · (black + Σ primary · curve(code))."""

    def __init__(self, profile: Profile) -> None:
        panel, max_code = profile.panel, profile.display.lcd.max_code
        xyz_to_panel = np.linalg.inv(panel.primaries_xyz)
        self._rec709_to_panel = (REC709_TO_XYZ.T @ xyz_to_panel).astype(np.float32)
        self._black = (panel.black_xyz @ xyz_to_panel).astype(np.float32)
        # Counting the half-code lights below a value rounds the curve's continuous inverse exactly.
        self._boundaries = [curve.light((np.arange(max_code) + 0.5) / max_code) for curve in panel.curves]
        self._code_type = np.min_scalar_type(max_code)

    def demand_cd_m2(self, rec709_cd_m2: Floats) -> Floats:
        """For each pixel and channel of the panel, the backlight that gives the target with that channel open."""
        return rec709_cd_m2 @ (self._rec709_to_panel / (1 + self._black))

    def codes(self, demand_cd_m2: Floats, backlight_cd_m2: Floats) -> Integers:
        """Each channel is clipped on its own where the target is too bright, too dark or outside the gamut."""
        backlight_cd_m2 = np.maximum(backlight_cd_m2, _UNLIT_CD_M2)
        codes = np.empty(demand_cd_m2.shape, self._code_type)
        for channel, (black, boundaries) in enumerate(zip(self._black, self._boundaries, strict=True)):
            light = demand_cd_m2[..., channel] / backlight_cd_m2 * (1 + black) - black
            codes[..., channel] = np.searchsorted(boundaries, light)
        return codes
