"""Each LED's zone is the part of the screen that is nearest to it."""

from abc import abstractmethod

import cv2
import numpy as np
from scipy.spatial import KDTree

from calibrator.model.forward import ForwardModel
from calibrator.model.record import Floats, Integers
from calibrator.model.separable import block_centres_px
from calibrator.rendering.drive import UNLIT_CD_M2
from calibrator.rendering.led_method import LedMethod
from calibrator.rendering.method import RenderSettings
from calibrator.rendering.reduction import brightest_channel, by_blocks

_CELLS_PER_SPACING = 8


class ZoneMethod(LedMethod):
    """A method that works on one grey picture, at about the resolution of the LEDs."""

    def __init__(self, model: ForwardModel, settings: RenderSettings) -> None:
        super().__init__(model, settings)
        display, self.backlight = model.profile.display, model.profile.leds
        self.spacing_px, self.positions_px = display.led_spacing_px, self.backlight.positions_px
        self.cell_px = max(round(self.spacing_px / _CELLS_PER_SPACING), 1)
        self.x_px, self.y_px = (
            block_centres_px(side, self.cell_px) for side in (display.lcd.width, display.lcd.height)
        )
        centres_px = np.stack(np.meshgrid(self.x_px, self.y_px), axis=-1).reshape(-1, 2)
        self.tree = KDTree(self.positions_px)
        self.zone_of_cell = self.tree.query(centres_px)[1]
        self.cell_of_led = KDTree(centres_px).query(self.positions_px)[1]
        self._flat = self.backlight.flat_field.at(self.positions_px) if self.backlight.flat_field else 1.0
        self.all_on_cd_m2 = self.at_leds_cd_m2(self.led_drive.most_lights)
        self.full_white_cd_m2 = float(self.on_cells_cd_m2(self.led_drive.most_lights).mean())

    @abstractmethod
    def lights(self, grey_cd_m2: Floats, start: Integers | None) -> Floats:
        """Each LED's light, for the brightest channel of every pixel. It may run beyond 0 and 1."""

    def choose(self, demand_cd_m2: Floats, start: Integers | None) -> Integers:
        return self.codes(self.lights(brightest_channel(demand_cd_m2), start))

    def codes(self, lights: Floats) -> Integers:
        return self.led_drive.scaled_to_power_limit(self.boxed(lights), self.led_drive.nearest_codes)

    def boxed(self, lights: Floats) -> Floats:
        return np.clip(lights, self.led_drive.least_lights, self.led_drive.most_lights)

    def at_leds_cd_m2(self, lights: Floats) -> Floats:
        at_leds = self.model.simulator.grid.at(self._spread(lights), self.positions_px)
        return np.maximum(at_leds * self._flat, UNLIT_CD_M2)

    def on_cells_cd_m2(self, lights: Floats) -> Floats:
        cd_m2 = self.model.simulator.grid.resample(self._spread(lights), self.x_px, self.y_px)
        return (
            cd_m2 * self.backlight.flat_field.on_lattice(self.x_px, self.y_px) if self.backlight.flat_field else cd_m2
        )

    def cell_means(self, picture: Floats) -> Floats:
        padded = np.pad(picture, [(0, -side % self.cell_px) for side in picture.shape], mode="edge")
        return cv2.resize(padded, (len(self.x_px), len(self.y_px)), interpolation=cv2.INTER_AREA)

    def zone_means(self, picture: Floats) -> Floats:
        """An LED beside the screen takes the nearest cell."""
        cells, count = self.cell_means(picture).ravel(), len(self.positions_px)
        sums, sizes = np.bincount(self.zone_of_cell, cells, count), np.bincount(self.zone_of_cell, minlength=count)
        return np.where(sizes > 0, sums / np.maximum(sizes, 1), cells[self.cell_of_led])

    def _spread(self, lights: Floats) -> Floats:
        return self.model.simulator.spread(lights * self.backlight.droop(lights.mean()))


class ZoneMean(ZoneMethod):
    def lights(self, grey_cd_m2: Floats, start: Integers | None) -> Floats:
        return self.zone_means(grey_cd_m2) / self.all_on_cd_m2


class ZoneMaximum(ZoneMethod):
    def lights(self, grey_cd_m2: Floats, start: Integers | None) -> Floats:
        grey_cd_m2 = by_blocks(np.maximum, grey_cd_m2, self.cell_px)
        maxima = grey_cd_m2.ravel()[self.cell_of_led]
        np.maximum.at(maxima, self.zone_of_cell, grey_cd_m2.ravel())
        return maxima / self.all_on_cd_m2
