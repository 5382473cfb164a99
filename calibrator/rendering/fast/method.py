"""The perceptual method's aim, reached roughly, in two passes over the picture."""

import numpy as np

from calibrator.model.forward import ForwardModel
from calibrator.model.frame import Frame, make_frame
from calibrator.model.grid import Grid
from calibrator.model.record import Floats, Integers
from calibrator.model.separable import (
    FINE_NODES_PER_FWHM,
    ROUGH_NODES_PER_FWHM,
    SeparableBacklight,
    block_centres_px,
)
from calibrator.rendering.drive import LcdDrive, LedDrive, within_power_limit
from calibrator.rendering.fast.extremes import TILES_PER_SIDE, tile_extremes
from calibrator.rendering.fast.newton import NewtonSolver
from calibrator.rendering.fused_lcd import FusedLcd, as_kernel_input, row_taps
from calibrator.rendering.method import RenderSettings, ceiling_cd_m2

_FEWEST_BLOCKS = 8  # along a side
_ROUGH_TOLERANCE = 1e-2
_FINE_TOLERANCE = 3e-5
# Times the first guess: from farther off, a few steps would not catch up with a sudden change.
_WARM_BELOW, _WARM_ABOVE = 1.5, 4.0


class Fast:
    def __init__(self, model: ForwardModel, settings: RenderSettings) -> None:
        profile, self._display = model.profile, model.profile.display
        sides_px, fwhm_px = (self._display.lcd.width, self._display.lcd.height), min(profile.leds.psf.fwhm_px)
        self._drive, lcd_drive = LedDrive(profile), LcdDrive(profile)
        self._ceiling_cd_m2 = np.float32(ceiling_cd_m2(model))
        self._demand_per_cd_m2 = lcd_drive.demand_cd_m2(np.ones(3, np.float32)).max()

        block_px = min(fwhm_px / ROUGH_NODES_PER_FWHM, min(sides_px) / _FEWEST_BLOCKS)
        self._tile_px = max(round(block_px / TILES_PER_SIDE), 1)
        x_px, y_px = (block_centres_px(length_px, TILES_PER_SIDE * self._tile_px) for length_px in sides_px)
        for at_px, length_px in zip((x_px, y_px), sides_px, strict=True):
            at_px[[0, -1]] = 0, length_px - 1  # the outer blocks are judged where their light is least
        rough = SeparableBacklight(profile.leds, x_px, y_px, _ROUGH_TOLERANCE, np.float32, rough=True)
        self._solver = NewtonSolver(rough, self._drive, profile.panel.leakage, settings)

        step_px = max(min(fwhm_px, *sides_px) / FINE_NODES_PER_FWHM, 1.0)
        grid = Grid.inset(*sides_px, step_px, margin_px=-3 * step_px)
        nodes_px = grid.x.nodes_px, grid.y.nodes_px
        self._fine = SeparableBacklight(profile.leds, *nodes_px, _FINE_TOLERANCE, np.float32)
        self._across = grid.x.interpolator(np.arange(sides_px[0], dtype=np.float64)).astype(np.float32)
        self._down, self._lcd = row_taps(grid.y, sides_px[1]), FusedLcd(lcd_drive, ceiling_cd_m2(model))
        # The kernels are made ready here, so that the first frame is as quick as the rest.
        black = np.zeros((*sides_px[::-1], 3), np.float32)
        self.frame(black, self.leds(black))

    def leds(self, target_cd_m2: Floats, start: Integers | None = None) -> Integers:
        solver, drive = self._solver, self._drive
        extremes_cd_m2 = tile_extremes(as_kernel_input(target_cd_m2), self._tile_px)
        extremes_cd_m2 = np.minimum(extremes_cd_m2, self._ceiling_cd_m2) * self._demand_per_cd_m2
        extremes_pu, lights = solver.encode(extremes_cd_m2), solver.first_guess(extremes_cd_m2[0])
        if start is not None:
            lights = np.clip(drive.lights(start), lights / _WARM_BELOW, lights * _WARM_ABOVE)
        lights = solver.improve(lights, extremes_pu, self._display.max_code_sum)
        # In the dark one code is a large step, so an LED is rounded up only where the error asks for it.
        above = drive.covering_codes(lights)
        below = drive.dimmer(above)
        wants_more = solver.slopes_and_bends(drive.lights(below), extremes_pu)[0] < 0
        return within_power_limit(self._display, np.where(wants_more, above, below))

    def frame(self, target_cd_m2: Floats, leds: Integers) -> Frame:
        rows_cd_m2 = np.ascontiguousarray((self._across @ self._fine.luminance_cd_m2(self._drive.lights(leds)).T).T)
        return make_frame(self._display, leds, self._lcd.codes(as_kernel_input(target_cd_m2), rows_cd_m2, self._down))
