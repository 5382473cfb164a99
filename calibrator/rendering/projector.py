"""Square root, blur and divide (Seetzen et al. 2004, §4.2)."""

import cv2
import numpy as np
from numba import njit

from calibrator.model.forward import ForwardModel
from calibrator.model.frame import Frame, make_frame
from calibrator.model.projector_backlight import ProjectorLight
from calibrator.model.record import Floats, Integers
from calibrator.rendering.drive import LcdDrive
from calibrator.rendering.fused_lcd import FusedLcd, as_kernel_input
from calibrator.rendering.method import RenderSettings, ceiling_cd_m2

_LEVELS = 4096  # of the fourth root of the picture, which is nearly even in the projector's codes
_TAPS = 6


class SquareRoot:
    def __init__(self, model: ForwardModel, settings: RenderSettings) -> None:
        assert isinstance(model.light, ProjectorLight)
        self._light, self._display, lcd_drive = model.light, model.profile.display, LcdDrive(model.profile)
        backlight, lcd, (height, width) = model.light.backlight, self._display.lcd, self._display.backlight.code_shape
        self._per_white = lcd_drive.demand_cd_m2(np.ones(3, np.float32)).max() / model.light.white_cd_m2
        self._targets_px = backlight.places_px(self._display).reshape(height, width, 2).astype(np.float32)
        lights = (np.linspace(0, 1, _LEVELS) ** 2 - backlight.black) / (1 - backlight.black)
        self._codes = np.ceil(backlight.response.drive(lights) * self._display.backlight.max_code).astype(np.uint8)
        self._lcd = FusedLcd(lcd_drive, ceiling_cd_m2(model))
        self._own_rows = np.arange(lcd.height), np.tile(np.eye(_TAPS, dtype=np.float32)[0], (lcd.height, 1))
        black = np.zeros((lcd.height, lcd.width, 3), np.float32)
        self.frame(black, self.leds(black))  # readies the kernels

    def leds(self, target_cd_m2: Floats, start: Integers | None = None) -> Integers:
        levels = _levels(as_kernel_input(target_cd_m2).reshape(-1), self._per_white.reshape(-1)).reshape(
            self._per_white.shape
        )
        aimed = cv2.remap(levels, self._targets_px, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        return self._codes.take(aimed)

    def frame(self, target_cd_m2: Floats, leds: Integers) -> Frame:
        rows_cd_m2 = cv2.copyMakeBorder(self._light.every_pixel_cd_m2(leds), 0, _TAPS - 1, 0, 0, cv2.BORDER_CONSTANT)
        return make_frame(
            self._display, leds, self._lcd.codes(as_kernel_input(target_cd_m2), rows_cd_m2, self._own_rows)
        )


@njit(cache=True, nogil=True, error_model="numpy")
def _levels(rgb: Floats, per_white: Floats) -> Integers:
    """The fourth root of each pixel's brightest channel, relative to the white there. NaN counts as black."""
    levels, zero, one = np.empty(len(per_white), np.uint16), np.float32(0), np.float32(1)
    for at in range(len(levels)):
        brightest = zero
        for channel in range(3):
            brightest = rgb[3 * at + channel] if rgb[3 * at + channel] > brightest else brightest
        share = brightest * per_white[at]
        levels[at] = np.int32(np.sqrt(np.sqrt(share if share < one else one)) * np.float32(_LEVELS - 1))
    return levels
