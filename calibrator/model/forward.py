"""The forward model, from codes to light. Estimating, rendering and verifying all use this one."""

from functools import cached_property

import numpy as np

from calibrator.model.backlight import BacklightSimulator
from calibrator.model.colour import XYZ_TO_REC709
from calibrator.model.frame import Frame, checked_frame
from calibrator.model.profile import Profile
from calibrator.model.record import Floats, Integers


class ForwardModel:
    def __init__(self, profile: Profile) -> None:
        self.profile = profile
        lcd = profile.display.lcd
        self.simulator = BacklightSimulator(profile.backlight, lcd.width, lcd.height)

    @cached_property
    def brightest_cd_m2(self) -> float:
        """About the most that white can be, if there were no power limit."""
        return float(self.simulator.spread(np.ones(self.profile.display.backlight.count)).max())

    def backlight_cd_m2(self, led_codes: Integers) -> Floats:
        """Shape (height, width): the luminance through a white LCD."""
        drives = led_codes / self.profile.display.backlight.max_code
        return self.simulator.luminance_cd_m2(drives).astype(np.float32)

    def xyz_cd_m2(self, frame: Frame) -> Floats:
        """Shape (height, width, 3): CIE 1931 XYZ."""
        display = self.profile.display
        frame = checked_frame(display, frame)
        transmitted = self.profile.panel.transmitted_xyz(frame.lcd, display.lcd.max_code)
        return transmitted * self.backlight_cd_m2(frame.leds)[..., None]

    def spot_cd_m2(self, frame: Frame, x_px: Floats, y_px: Floats) -> float:
        """The mean luminance over the small lattice ``y_px`` × ``x_px``, without computing the other pixels."""
        display = self.profile.display
        frame = checked_frame(display, frame)
        backlight_cd_m2 = self.simulator.luminance_cd_m2(frame.leds / display.backlight.max_code, x_px, y_px)
        codes = frame.lcd[np.ix_(np.rint(y_px).astype(int), np.rint(x_px).astype(int))]
        return float(np.mean(backlight_cd_m2 * self.profile.panel.transmitted_xyz(codes, display.lcd.max_code)[..., 1]))

    def rec709_cd_m2(self, frame: Frame) -> Floats:
        """Shape (height, width, 3): linear Rec. 709 RGB, negative where a colour is outside that gamut."""
        return self.xyz_cd_m2(frame) @ XYZ_TO_REC709.T.astype(np.float32)
