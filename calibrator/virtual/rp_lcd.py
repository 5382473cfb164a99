"""The twin of walled modules, each with one LED behind 3×3 reflective cells."""

import cv2
import numpy as np
from scipy import fft

from calibrator.model.display import Display
from calibrator.model.frame import Frame, checked_frame
from calibrator.model.record import Floats, Integers
from calibrator.model.rp_lcd import RpLedArray
from calibrator.virtual.board import Board
from calibrator.virtual.chance import Chance
from calibrator.virtual.diffuser import Diffuser
from calibrator.virtual.liquid_crystal import LiquidCrystal
from calibrator.virtual.settings import BenchSettings
from calibrator.virtual.twin import ALL

_SAMPLES_PER_CELL = 8
_PAD_CELLS = 12
_NEAR_PREFERENCE = 0.3  # reflected light comes back nearer to where it left than evenly
_CELL_SPREAD = 0.01


class RpTruth:
    """The light bounces from cell to cell, as in a radiosity solution. ``transmittance`` is closed, then open."""

    def __init__(self, display: Display, settings: BenchSettings, chance: Chance) -> None:
        leds, lcd = display.backlight, display.lcd
        assert isinstance(leds, RpLedArray) and leds.rows and leds.columns and leds.origin
        self._display, self._modules, cells = display, (leds.rows, leds.columns), leds.cells
        self._board, self._lcd = Board(display, settings, chance), LiquidCrystal(lcd, settings, chance)
        self.dead_leds = self._board.dead_leds

        contrast_error, response_error = settings.cell_error * chance.signed_share("cells", 2)
        self.transmittance = np.multiply(cells.transmittance, (1 + contrast_error, 1))
        self.reflectance = np.add(cells.reflectance, cells.transmittance) - self.transmittance
        drive = np.linspace(0, 1, leds.cell_max_code + 1) ** (cells.gamma * (1 + response_error))
        self._opening_by_code = 0.9 * drive + 0.1 * np.sin(np.pi / 2 * drive) ** 2
        self._clearness = chance.stream("cell spread").lognormal(0, _CELL_SPREAD, (leds.count, 9))
        places = np.indices((3, 3)).reshape(2, -1).T
        nearness = np.exp(-np.square(places[:, None] - places).sum(axis=-1) / 2)
        self._returned = cells.cavity_reflectance * (
            (1 - _NEAR_PREFERENCE) / 9 + _NEAR_PREFERENCE * nearness / nearness.sum(axis=0)
        )
        self._direct = np.array(cells.direct)[np.abs(places - 1).sum(axis=1)]

        self._canvas = tuple(
            fft.next_fast_len((3 * n + 2 * _PAD_CELLS) * _SAMPLES_PER_CELL, real=True) for n in self._modules
        )
        radii = np.hypot(*np.meshgrid(*(fft.fftfreq(side, _SAMPLES_PER_CELL / side) for side in self._canvas[::-1])))
        blur_cells = cells.blur_cells * float(1 + settings.psf_width_error * chance.signed_share("width"))
        core, stray = (1 + (radii / blur_cells) ** 2 / 8) ** -5, np.exp(-np.hypot(1, radii / blur_cells) / 3)
        self._transfer = fft.rfft2((1 - cells.scatter) * core / core.sum() + cells.scatter * stray / stray.sum())
        corner_px = leds.origin - 1.5 * leds.cell_size_px
        corner_px += (
            settings.board_offset_spacings / 3 * display.led_spacing_px * chance.signed_share("board offset", 2)
        )
        step_px = leds.cell_size_px / _SAMPLES_PER_CELL
        pixels = np.stack(np.meshgrid(np.arange(lcd.width), np.arange(lcd.height)), axis=-1).astype(np.float64)
        self._samples = ((pixels - corner_px) / step_px - 0.5).astype(np.float32)

        alone = np.zeros((leds.count, 9))
        alone[0] = self._fluxes(np.ones((leds.count, 9)))[0]
        evenness = Diffuser(lcd, settings, chance).transmittance(pixels[..., 0], pixels[..., 1])
        self._gain = (evenness / self._diffused(alone).max()).astype(np.float32)
        self._lit: tuple[bytes, Floats] | None = None

    def xyz_cd_m2(self, frame: Frame) -> Floats:
        return self.window_xyz_cd_m2(checked_frame(self._display, frame), ALL, ALL)

    def window_xyz_cd_m2(self, checked: Frame, rows: slice, columns: slice) -> Floats:
        assert checked.cells is not None
        lit, key = self._lit, checked.leds.tobytes() + checked.cells.tobytes()
        if lit is None or lit[0] != key:
            fluxes = self._fluxes(self._opening_by_code[checked.cells.reshape(-1, 9)])
            diffused = self._diffused(fluxes * self._board.outputs_cd_m2(checked.leds)[:, None]).astype(np.float32)
            on_lcd = cv2.remap(diffused, self._samples, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_WRAP)
            lit = self._lit = key, np.maximum(on_lcd, 0) * self._gain
        return lit[1][rows, columns, None] * self._lcd.transmitted_xyz(checked.lcd[rows, columns])

    def pwm_duty(self, codes: Integers) -> float:
        return self._board.duty(codes)

    def _fluxes(self, openings: Floats) -> Floats:
        bounce = self._returned * np.interp(openings, (0, 1), self.reflectance)[:, None, :]
        incident = np.linalg.solve(np.eye(9) - bounce, self._direct)
        return incident * np.interp(openings, (0, 1), self.transmittance) * self._clearness

    def _diffused(self, fluxes: Floats) -> Floats:
        rows, columns = self._modules
        cells = fluxes.reshape(rows, columns, 3, 3).swapaxes(1, 2).reshape(3 * rows, -1)
        sharp = cells.repeat(_SAMPLES_PER_CELL, axis=0).repeat(_SAMPLES_PER_CELL, axis=1)
        return fft.irfft2(fft.rfft2(sharp, self._canvas) * self._transfer, self._canvas)
