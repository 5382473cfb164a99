"""LED and cell values for reflective cells (the dissertation on HDR backlights, §5.3.1 and §6.3).

Each module is solved alone. The light that it trades with its neighbours is then made up for in a few passes.
"""

from abc import ABC, abstractmethod

import numpy as np
from scipy.spatial import KDTree

from calibrator.model.forward import ForwardModel
from calibrator.model.frame import Frame, make_frame
from calibrator.model.record import Floats, Integers
from calibrator.model.rp_backlight import RpBacklight, RpLight, rp_leds_of
from calibrator.model.rp_lcd import CELLS_PER_SIDE
from calibrator.model.separable import block_centres_px
from calibrator.rendering.drive import UNLIT_CD_M2, LcdDrive, LedDrive, within_power_limit
from calibrator.rendering.method import RenderSettings, bounded
from calibrator.rendering.reduction import brightest_channel, by_blocks

_BLOCKS_PER_CELL = 4
_PASSES = 4
_RECYCLING_STEPS = 4
_TRIED_SHARES = np.geomspace(0.2, 1, 24)  # of the light that an open module would need
_MOST_CORRECTION = 3.0
_HEADROOM = 1.02


class _CellMethod(ABC):
    def __init__(self, model: ForwardModel, settings: RenderSettings) -> None:
        profile, self._display = model.profile, model.profile.display
        assert isinstance(model.light, RpLight) and isinstance(profile.backlight, RpBacklight)
        self._model, self._light, self._cells = model, model.light, profile.backlight.cells
        self._leds, self._led_drive, self._lcd_drive = rp_leds_of(self._display), LedDrive(profile), LcdDrive(profile)
        self._side_px = max(round(self._leds.cell_size_px.min() / _BLOCKS_PER_CELL), 1)
        lcd = self._display.lcd
        self._lattice_px = block_centres_px(lcd.width, self._side_px), block_centres_px(lcd.height, self._side_px)
        offsets_px = (np.indices((CELLS_PER_SIDE,) * 2).reshape(2, -1).T[:, ::-1] - 1) * self._leds.cell_size_px
        centres_px = (profile.leds.positions_px[:, None] + offsets_px).reshape(-1, 2)
        self._cell_of_block = KDTree(centres_px).query(
            np.stack(np.meshgrid(*self._lattice_px), axis=-1).reshape(-1, 2)
        )[1]
        self._all_on_cd_m2 = self._lit_cd_m2(
            self._led_drive.most_lights, np.ones((self._leds.count, CELLS_PER_SIDE**2))
        )

    @abstractmethod
    def _goal_cd_m2(self, grey_cd_m2: Floats) -> Floats:
        """For each block."""

    @abstractmethod
    def _by_cell(self, goal_cd_m2: Floats, light_cd_m2: Floats) -> Floats:
        """Shape (LEDs, 9): the factor that each cell's light is off by."""

    @abstractmethod
    def _cost(self, gains: Floats, wanted: Floats) -> Floats:
        """Of a module that gives these gains."""

    def leds(self, target_cd_m2: Floats, start: Integers | None = None) -> Integers:
        lights, _ = self._solve(self._demand_cd_m2(target_cd_m2), None)
        return within_power_limit(self._display, self._led_drive.covering_codes(lights))

    def frame(self, target_cd_m2: Floats, leds: Integers) -> Frame:
        demand_cd_m2 = self._demand_cd_m2(target_cd_m2)
        _, openings = self._solve(demand_cd_m2, self._led_drive.lights(leds))
        cells = (
            np.ceil(openings ** (1 / self._cells.gamma) * self._leds.cell_max_code)
            .astype(np.int64)
            .reshape(self._leds.cell_shape)
        )
        return make_frame(
            self._display, leds, self._lcd_drive.codes(demand_cd_m2, self._model.backlight_cd_m2(leds, cells)), cells
        )

    def _demand_cd_m2(self, target_cd_m2: Floats) -> Floats:
        return self._lcd_drive.demand_cd_m2(bounded(target_cd_m2, self._model))

    def _solve(self, demand_cd_m2: Floats, fixed_lights: Floats | None) -> tuple[Floats, Floats]:
        goal_cd_m2 = self._goal_cd_m2(brightest_channel(demand_cd_m2))
        wanted = first = self._by_cell(goal_cd_m2, self._all_on_cd_m2)
        for done in range(_PASSES):
            lights = self._best_lights(wanted) if fixed_lights is None else fixed_lights
            openings = self._openings(wanted / np.maximum(lights, 1e-12)[:, None])
            if done < _PASSES - 1:
                given = np.minimum(self._cells.gains(openings) * lights[:, None], wanted)
                wanted = np.minimum(
                    given * self._by_cell(goal_cd_m2, self._lit_cd_m2(lights, openings)), _MOST_CORRECTION * first
                )
        return lights, openings

    def _best_lights(self, wanted: Floats) -> Floats:
        tried = np.minimum(_TRIED_SHARES[:, None] * wanted.max(axis=1), self._led_drive.most_lights)
        gains = tried[..., None] * self._cells.gains(self._openings(wanted / np.maximum(tried, 1e-12)[..., None]))
        return tried[self._cost(gains, wanted).argmin(axis=0), np.arange(len(wanted))]

    def _openings(self, gains: Floats) -> Floats:
        """Those that come nearest to these gains. Closing one cell sends more light to the others."""
        fluxes, openings = gains * self._cells.fluxes(np.ones(CELLS_PER_SIDE**2)), np.ones(gains.shape)
        for _ in range(_RECYCLING_STEPS):
            openings = np.interp(fluxes / self._cells.incident(openings), self._cells.transmittance, (0, 1))
        return openings

    def _lit_cd_m2(self, lights: Floats, openings: Floats) -> Floats:
        return np.maximum(self._light.lit_cd_m2(lights, openings, *self._lattice_px), UNLIT_CD_M2)

    def _cell_sums(self, blocks: Floats) -> Floats:
        sums = np.bincount(self._cell_of_block, blocks.ravel(), self._leds.count * CELLS_PER_SIDE**2)
        return sums.astype(np.float64).reshape(self._leds.count, -1)


class LeastError(_CellMethod):
    """The least rms error against the square root of the picture's local mean."""

    def _goal_cd_m2(self, grey_cd_m2: Floats) -> Floats:
        peak_cd_m2 = min(float(grey_cd_m2.max()), float(self._all_on_cd_m2.mean()))
        sums_cd_m2 = by_blocks(np.add, np.minimum(grey_cd_m2, peak_cd_m2), self._side_px)
        means_cd_m2 = sums_cd_m2 / by_blocks(np.add, np.ones_like(grey_cd_m2), self._side_px)
        return np.sqrt(means_cd_m2 * peak_cd_m2)

    def _by_cell(self, goal_cd_m2: Floats, light_cd_m2: Floats) -> Floats:
        return self._cell_sums(goal_cd_m2) / np.maximum(self._cell_sums(light_cd_m2), UNLIT_CD_M2)

    def _cost(self, gains: Floats, wanted: Floats) -> Floats:
        return np.square((gains - wanted) * self._cells.fluxes(np.ones(CELLS_PER_SIDE**2))).sum(axis=-1)


class MatchedHighlights(_CellMethod):
    """The least light that leaves no pixel short."""

    def _goal_cd_m2(self, grey_cd_m2: Floats) -> Floats:
        return _HEADROOM * by_blocks(np.maximum, grey_cd_m2, self._side_px)

    def _by_cell(self, goal_cd_m2: Floats, light_cd_m2: Floats) -> Floats:
        worst = np.zeros(self._leds.count * CELLS_PER_SIDE**2)
        np.maximum.at(worst, self._cell_of_block, (goal_cd_m2 / light_cd_m2).ravel())
        return worst.reshape(self._leds.count, -1)

    def _cost(self, gains: Floats, wanted: Floats) -> Floats:
        return (np.abs(gains - wanted) * np.where(gains < wanted, 1000, 1)).sum(axis=-1)
