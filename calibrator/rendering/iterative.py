"""Iterative scaling of the LEDs against a max-filtered target, after Zerman, Valenzise and Dufaux 2016, §3.2.

The paper compares target and backlight at each LED's centre. Here each LED answers for the worst point of its
surroundings, so a highlight between LEDs or over a dead one is lit as well.
"""

import cv2
import numpy as np
from scipy.spatial import KDTree

from calibrator.model.forward import ForwardModel
from calibrator.model.record import Floats, Integers
from calibrator.rendering.drive import affordable_code
from calibrator.rendering.led_method import LedMethod
from calibrator.rendering.method import RenderSettings

ITERATIONS = 12
_CELLS_PER_SPACING = 4
_REACH_PER_FWHM = 0.15
# Covers what the last iteration leaves unsettled.
_HEADROOM = 1.02
_UNLIT_CD_M2 = 1e-6


class IterativeScaling(LedMethod):
    def __init__(self, model: ForwardModel, settings: RenderSettings) -> None:
        super().__init__(model, settings)
        display, backlight = model.profile.display, model.profile.leds
        self._simulator = model.simulator
        fwhm_px = min(backlight.psf.fwhm_px)
        cell_px = max(round(min(display.led_spacing_px, fwhm_px) / _CELLS_PER_SPACING), 1)
        self._lefts, self._x_px = _cells(display.lcd.width, cell_px)
        self._tops, self._y_px = _cells(display.lcd.height, cell_px)
        self._flat = backlight.flat_field.on_lattice(self._x_px, self._y_px) if backlight.flat_field else 1.0
        reach = int(np.ceil(_REACH_PER_FWHM * fwhm_px / cell_px))
        self._disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * reach + 1, 2 * reach + 1))

        self._alive = np.ones(display.backlight.count, bool)
        self._alive[backlight.dead_leds] = False
        centres_px = np.stack(np.meshgrid(_midpoints(self._x_px), _midpoints(self._y_px)), axis=-1).reshape(-1, 2)
        self._cell_of_led = KDTree(centres_px).query(backlight.positions_px)[1]
        self._led_of_cell = np.flatnonzero(self._alive)[
            KDTree(backlight.positions_px[self._alive]).query(centres_px)[1]
        ]

    def choose(self, demand_cd_m2: Floats, start: Integers | None) -> Integers:
        rows = np.array([band.max(axis=0) for band in np.split(demand_cd_m2, self._tops[1:])])
        target_cd_m2 = _HEADROOM * np.maximum(np.maximum.reduceat(rows, self._lefts, axis=1).max(axis=2), 0)
        full = self.led_drive.light_of_code[-1]
        lights = full * self._alive
        for _ in range(ITERATIONS):
            lights = lights * self._worst_near_each_led(target_cd_m2 / self._backlight_cd_m2(lights))
            ceiling = affordable_code(self.model.profile.display, self.led_drive.codes(lights))
            lights = np.minimum(lights, self.led_drive.light_of_code[ceiling])
        return self.led_drive.codes(lights)

    def _backlight_cd_m2(self, lights: Floats) -> Floats:
        """At the darkest corner of each cell."""
        on_grid = self._simulator.spread(lights * self._simulator.backlight.droop(lights.mean()))
        corners = self._simulator.grid.resample(on_grid, self._x_px, self._y_px) * self._flat
        sides = np.minimum(corners[:-1], corners[1:])
        return np.maximum(np.minimum(sides[:, :-1], sides[:, 1:]), _UNLIT_CD_M2)

    def _worst_near_each_led(self, ratios: Floats) -> Floats:
        """The maximum over the cells that are nearest to an LED, and those within reach of them."""
        filtered = cv2.dilate(ratios, self._disc).ravel()
        worst = filtered[self._cell_of_led]
        np.maximum.at(worst, self._led_of_cell, filtered)
        return worst


def _cells(length_px: int, cell_px: int) -> tuple[Integers, Floats]:
    """Each cell's first pixel along one axis, and the edges of the cells."""
    firsts = np.arange(0, length_px, cell_px)
    return firsts, np.r_[firsts, length_px] - 0.5


def _midpoints(edges_px: Floats) -> Floats:
    return (edges_px[:-1] + edges_px[1:]) / 2
