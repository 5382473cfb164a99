"""The forward model, from codes to light. Estimating, rendering and verifying all use this one."""

from functools import cached_property

import numpy as np

from calibrator.model.backlight import BacklightSimulator, LedLight
from calibrator.model.colour import XYZ_TO_REC709
from calibrator.model.frame import Frame, checked_frame, make_frame
from calibrator.model.profile import Profile
from calibrator.model.record import Floats, Integers

EFFECTIVE_PEAK_SHARE = 0.75  # of the mean luminance with every LED full (Trentacoste 2006, §4.3)
_COARSE_POINTS = 64


class ForwardModel:
    def __init__(self, profile: Profile) -> None:
        self.profile = profile
        lcd = profile.display.lcd
        self.light = profile.backlight.light(profile.display)
        self._pixels = np.arange(lcd.width, dtype=np.float64), np.arange(lcd.height, dtype=np.float64)

    @cached_property
    def simulator(self) -> BacklightSimulator:
        """For a display with LEDs, under plain codes."""
        if isinstance(self.light, LedLight):
            return self.light.simulator
        return BacklightSimulator(self.profile.leds, *map(len, self._pixels))

    @cached_property
    def brightest_cd_m2(self) -> float:
        """About the most that white can be, if there were no power limit."""
        display = self.profile.display
        x_px, y_px = (np.linspace(0, pixels[-1], _COARSE_POINTS) for pixels in self._pixels)
        all_on = make_frame(display, display.backlight.max_code).leds
        return float(self.light.luminance_cd_m2(all_on, None, x_px, y_px).max())

    def backlight_cd_m2(self, led_codes: Integers, cells: Integers | None = None) -> Floats:
        """Shape (height, width): the luminance through a white LCD. The codes may be plain ones."""
        if np.ndim(led_codes) == 1:
            backlight = self.profile.display.backlight
            led_codes = np.broadcast_to(backlight.from_plain(led_codes), backlight.code_shape)
        return self.light.luminance_cd_m2(led_codes, cells, *self._pixels).astype(np.float32)

    def xyz_cd_m2(self, frame: Frame) -> Floats:
        """Shape (height, width, 3): CIE 1931 XYZ."""
        frame = checked_frame(self.profile.display, frame)
        return self.light.xyz_cd_m2(frame, self._transmitted_xyz(frame.lcd), *self._pixels)

    def lattice_xyz_cd_m2(self, frame: Frame, x_px: Floats, y_px: Floats) -> Floats:
        """The same on the lattice ``y_px`` × ``x_px``, without computing the other pixels."""
        frame = checked_frame(self.profile.display, frame)
        codes = frame.lcd[..., np.rint(y_px).astype(int)[:, None], np.rint(x_px).astype(int), :]
        return self.light.xyz_cd_m2(frame, self._transmitted_xyz(codes), x_px, y_px)

    def spot_cd_m2(self, frame: Frame, x_px: Floats, y_px: Floats) -> float:
        """The mean luminance over a small lattice."""
        return float(self.lattice_xyz_cd_m2(frame, x_px, y_px)[..., 1].mean())

    def rec709_cd_m2(self, frame: Frame) -> Floats:
        """Shape (height, width, 3): linear Rec. 709 RGB, negative where a colour is outside that gamut."""
        return self.xyz_cd_m2(frame) @ XYZ_TO_REC709.T.astype(np.float32)

    def _transmitted_xyz(self, lcd_codes: Integers) -> Floats:
        return self.profile.panel.transmitted_xyz(lcd_codes, self.profile.display.lcd.max_code)
