"""The forward model, from codes to light. Estimating, rendering and verifying all use this one."""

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

    def xyz_at_cd_m2(self, frame: Frame, pixel: tuple[float, float]) -> Floats:
        """XYZ at one pixel (x, y), without computing the others."""
        display = self.profile.display
        frame = checked_frame(display, frame)
        x_px, y_px = np.rint(pixel)[:, None]
        backlight_cd_m2 = self.simulator.luminance_cd_m2(frame.leds / display.backlight.max_code, x_px, y_px).item()
        codes = frame.lcd[int(y_px.item()), int(x_px.item())]
        return backlight_cd_m2 * self.profile.panel.transmitted_xyz(codes, display.lcd.max_code)

    def rec709_cd_m2(self, frame: Frame) -> Floats:
        """Shape (height, width, 3): linear Rec. 709 RGB, negative where a colour is outside that gamut."""
        return self.xyz_cd_m2(frame) @ XYZ_TO_REC709.T.astype(np.float32)
