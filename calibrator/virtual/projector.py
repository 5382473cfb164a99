"""The twin of a defocused projector behind the LCD."""

import cv2
import numpy as np
from scipy import fft

from calibrator.model.display import Display
from calibrator.model.frame import Frame, checked_frame
from calibrator.model.projector import Projector
from calibrator.model.record import Floats, Integers
from calibrator.virtual.chance import Chance
from calibrator.virtual.diffuser import Diffuser
from calibrator.virtual.liquid_crystal import LiquidCrystal
from calibrator.virtual.settings import BenchSettings
from calibrator.virtual.twin import ALL

_MARGIN_PX = 96
_FLARE, _VEIL = 0.05, 0.004
_WHITE_BOOST = 0.15  # the clear segment of a DLP's wheel joins in near the top


class ProjectorTruth:
    """Its lens has barrel distortion, and blurs each point to a soft disc with a flare around it."""

    def __init__(self, display: Display, settings: BenchSettings, chance: Chance) -> None:
        projector, lcd = display.backlight, display.lcd
        assert isinstance(projector, Projector)
        self._display, self._projector, self._mirrored = display, projector, settings.projector_mirrored
        self._lcd = LiquidCrystal(lcd, settings, chance)
        self._errors = settings.projector_misalignment * chance.signed_share("projector pose", 6)
        x_px, y_px = (np.arange(-_MARGIN_PX, side + _MARGIN_PX, dtype=np.float64) for side in (lcd.width, lcd.height))
        self._sources_px = self.source_px(np.stack(np.meshgrid(x_px, y_px), axis=-1)).astype(np.float32)

        drive = np.linspace(0, 1, projector.max_code + 1)
        gamma = projector.gamma * (1 + 2 * settings.lcd_gamma_error * chance.signed_share("projector gamma"))
        boost = np.clip((drive - 0.7) / 0.3, 0, 1)
        black = (1 + settings.lcd_leakage_error * chance.signed_share("projector black")) / projector.contrast
        lights = (1 - _WHITE_BOOST) * drive**gamma + _WHITE_BOOST * boost**2 * (3 - 2 * boost)
        self._light_by_code = (black + (1 - black) * lights).astype(np.float32)

        self.blur_px = projector.blur_px * float(1 + settings.psf_width_error * chance.signed_share("defocus"))
        self._canvas = tuple(fft.next_fast_len(side + 4 * _MARGIN_PX, real=True) for side in (lcd.height, lcd.width))
        radii_px = np.hypot(*np.meshgrid(*(fft.fftfreq(side, 1 / side) for side in self._canvas[::-1])))
        disc = 1 / (1 + np.exp(np.minimum((radii_px / self.blur_px - 1.5) / 0.3, 50)))
        flare = (1 + (radii_px / (4 * self.blur_px)) ** 2) ** -2
        kernel = (1 - _FLARE - _VEIL) * disc / disc.sum() + _FLARE * flare / flare.sum()
        self._transfer = fft.rfft2(kernel.astype(np.float32))

        columns, rows = x_px[None, _MARGIN_PX:-_MARGIN_PX], y_px[_MARGIN_PX:-_MARGIN_PX, None]
        off_axis = np.hypot(columns / lcd.width - 0.48, rows / lcd.height - 0.56) ** 2 / 0.5
        lens = (1 + ((1 - settings.projector_falloff) ** -0.5 - 1) * off_axis) ** -2
        white_cd_m2 = projector.peak_cd_m2 * (1 + settings.led_peak_spread * chance.signed_share("lamp"))
        self._white_cd_m2 = (white_cd_m2 * lens * Diffuser(lcd, settings, chance).transmittance(columns, rows)).astype(
            np.float32
        )
        self._lit: tuple[Integers, Floats] | None = None

    def source_px(self, points_px: Floats) -> Floats:
        """The projector's pixel that is imaged at each point of the LCD."""
        lcd, projector = self._display.lcd, self._projector
        shift_x, shift_y, turn, keystone_x, keystone_y, barrel = self._errors
        x, y = np.moveaxis((points_px - ((lcd.width - 1) / 2, (lcd.height - 1) / 2)) / lcd.width, -1, 0)
        zoom = (1 + barrel * (x**2 + y**2)) / (1 + keystone_x * x + keystone_y * y)
        aimed = np.stack([(x - turn * y + shift_x) * (-1 if self._mirrored else 1), y + turn * x + shift_y], axis=-1)
        scale = lcd.width * projector.pixels_per_lcd_px(lcd)
        return aimed * zoom[..., None] * scale + ((projector.width - 1) / 2, (projector.height - 1) / 2)

    def xyz_cd_m2(self, frame: Frame) -> Floats:
        return self.window_xyz_cd_m2(checked_frame(self._display, frame), ALL, ALL)

    def window_xyz_cd_m2(self, checked: Frame, rows: slice, columns: slice) -> Floats:
        return self._backlight_cd_m2(checked.leds)[rows, columns, None] * self._lcd.transmitted_xyz(
            checked.lcd[rows, columns]
        )

    def pwm_duty(self, codes: Integers) -> float:
        lights = self._light_by_code[codes]
        return float(np.average(lights, weights=lights))

    def _backlight_cd_m2(self, codes: Integers) -> Floats:
        lit = self._lit
        if lit is None or not np.array_equal(lit[0], codes):
            lights = self._light_by_code[codes]
            focused = cv2.remap(lights, self._sources_px, None, cv2.INTER_LINEAR)
            blurred = fft.irfft2(fft.rfft2(focused, self._canvas) * self._transfer, self._canvas)
            height, width = self._white_cd_m2.shape
            on_lcd = blurred[_MARGIN_PX : _MARGIN_PX + height, _MARGIN_PX : _MARGIN_PX + width]
            lit = self._lit = codes.copy(), (on_lcd + _VEIL * lights.mean()) * self._white_cd_m2
        return lit[1]
