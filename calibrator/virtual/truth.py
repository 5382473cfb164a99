"""The light that the virtual display really gives."""

import numpy as np

from calibrator.model.display import Display
from calibrator.model.frame import Frame, checked_frame
from calibrator.model.record import Floats, Integers
from calibrator.virtual.board import Board
from calibrator.virtual.cavity import Cavity, Walls
from calibrator.virtual.chance import Chance
from calibrator.virtual.diffuser import Diffuser
from calibrator.virtual.liquid_crystal import LiquidCrystal
from calibrator.virtual.settings import BenchSettings
from calibrator.virtual.spread import Spread, described_shape, nominal_fwhm_px
from calibrator.virtual.twin import ALL


class Truth:
    """For judging a calibration, never for making one. It is the warm, settled display, without room light.

    ``led_peaks_cd_m2`` is the luminance at each LED's true centre, with it alone fully on and the LCD white.
    LEDs are numbered by the code that drives them. ``miswired_leds`` are the working ones that are not at their
    described place, whether by the order of the wiring or as one of the pairs in ``swapped_leds``.
    """

    def __init__(self, display: Display, settings: BenchSettings, chance: Chance) -> None:
        self._display = display
        self._board = Board(display, settings, chance)
        self._lcd = LiquidCrystal(display.lcd, settings, chance)
        self.led_positions_px = self._board.positions_px
        self.dead_leds, self.stuck_leds = self._board.dead_leds, self._board.stuck_leds
        self.swapped_leds, self.miswired_leds = self._board.swapped_leds, self._board.miswired_leds
        # Optics that were designed for a shape are built closer to their size.
        looseness = 0.25 if display.leds.psf_shape else 1
        width_error = looseness * settings.psf_width_error * chance.signed_share("width")
        self.psf_fwhm_px = nominal_fwhm_px(display) * float(1 + width_error)
        self.psf = Spread(
            settings.psf or described_shape(display),
            self.psf_fwhm_px,
            aspect=float(1 + looseness * settings.psf_ellipticity * chance.share("ellipticity")),
            angle_rad=chance.stream("PSF angle").uniform(0, np.pi),
        )
        width, height = size_px = display.lcd.width, display.lcd.height
        x_px, y_px = self.led_positions_px.T
        gaps_px = settings.wall_gap_spacings * display.led_spacing_px * chance.share("wall gaps", (2, 2))
        reflectances = settings.wall_reflectance * chance.share("wall reflectances", (2, 2))
        self.walls_x = Walls(_extent_px(width, x_px) + gaps_px[0] * (-1, 1), reflectances[0])
        self.walls_y = Walls(_extent_px(height, y_px) + gaps_px[1] * (-1, 1), reflectances[1])
        self._cavity = Cavity(size_px, self.led_positions_px, self.psf, self.walls_x, self.walls_y)

        diffuser = Diffuser(display.lcd, settings, chance)
        columns, rows = np.arange(width, dtype=np.float32), np.arange(height, dtype=np.float32)
        self._evenness = diffuser.transmittance(columns[None, :], rows[:, None]).astype(np.float32)
        self.led_peaks_cd_m2: Floats = (
            self._board.lone_outputs_cd_m2 * self._cavity.gain_at_leds * diffuser.transmittance(x_px, y_px)
        )
        self._lit: tuple[Integers, Floats] | None = None

    def xyz_cd_m2(self, frame: Frame) -> Floats:
        """CIE 1931 XYZ of every pixel, with shape (height, width, 3)."""
        return self.window_xyz_cd_m2(checked_frame(self._display, frame), ALL, ALL)

    def window_xyz_cd_m2(self, checked: Frame, rows: slice, columns: slice) -> Floats:
        """Part of the screen, at the cost of that part. The frame must have been through ``checked_frame``."""
        backlight_cd_m2 = self._cavity.screen_cd_m2(self._open_plane_cd_m2(checked.leds), rows, columns)
        backlight_cd_m2 *= self._evenness[rows, columns]
        return backlight_cd_m2[..., None] * self._lcd.transmitted_xyz(checked.lcd[rows, columns])

    def pwm_duty(self, codes: Integers) -> float:
        return self._board.duty(codes)

    def _open_plane_cd_m2(self, codes: Integers) -> Floats:
        lit = self._lit
        if lit is None or not np.array_equal(lit[0], codes):
            lit = self._lit = codes.copy(), self._cavity.open_plane_cd_m2(self._board.outputs_cd_m2(codes))
        return lit[1]


def _extent_px(pixels: int, leds_px: Floats) -> Floats:
    """The box holds the screen and every LED, also those beside the screen."""
    return np.array([min(-0.5, leds_px.min()), max(pixels - 0.5, leds_px.max())])
