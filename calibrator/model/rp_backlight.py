"""The light of LEDs behind reflective cells. With every cell open it is that of white LEDs."""

from typing import Self

import numpy as np
from scipy import fft, special

from calibrator.model.backlight import LedBacklight, LedLight
from calibrator.model.display import Display
from calibrator.model.psf import Psf
from calibrator.model.psf_shape import PsfShape
from calibrator.model.record import Floats, Integers
from calibrator.model.rp_lcd import CELLS_PER_SIDE, Cells, RpLedArray

_SCATTER_PER_BLUR = 4
_TABLE_STEPS_PER_CELL = 4
_TABLE_REACH_SIGMAS = 4
_FAINTEST = 1e-12


class RpBacklight(LedBacklight):
    """The PSF is shared out among the nine cells, and each part is scaled by its cell's gain."""

    kind: str = "rp-lcd"
    cells: Cells

    @classmethod
    def nominal(cls, display: Display) -> Self:
        leds = rp_leds_of(display)
        reach = CELLS_PER_SIDE / 2 + _TABLE_REACH_SIGMAS * _SCATTER_PER_BLUR * leds.cells.blur_cells
        steps = int(reach * _TABLE_STEPS_PER_CELL)
        offsets = np.arange(-steps, steps + 1) / _TABLE_STEPS_PER_CELL
        table = open_glows(leds.cells, offsets[None, :], offsets[:, None]).sum(axis=0)
        step_px = tuple((leds.cell_size_px / _TABLE_STEPS_PER_CELL).tolist())
        psf = Psf(shape=PsfShape(name="table", scale_px=step_px, values=table / table.max()))
        return cls.from_white(LedBacklight.nominal(display).model_copy(update={"psf": psf}), leds.cells)

    @classmethod
    def from_white(cls, white: LedBacklight, cells: Cells) -> Self:
        return cls(**dict(white) | {"kind": "rp-lcd"}, cells=cells)

    def light(self, display: Display) -> "RpLight":
        return RpLight(self, display)


def rp_leds_of(display: Display) -> RpLedArray:
    assert isinstance(display.backlight, RpLedArray)
    return display.backlight


def open_glows(cells: Cells, dx_cells: Floats, dy_cells: Floats) -> Floats:
    """Along a new first axis: each open cell's light on the LCD, at offsets from its LED."""
    centres = np.arange(CELLS_PER_SIDE)[:, None, None] - (CELLS_PER_SIDE - 1) / 2

    def blurred_cells(sigma: float) -> Floats:
        across, down = (
            special.ndtr((0.5 - np.abs(offsets - centres)) / sigma)
            - special.ndtr((-0.5 - np.abs(offsets - centres)) / sigma)
            for offsets in (dx_cells, dy_cells)
        )
        return (down[:, None] * across[None, :]).reshape(CELLS_PER_SIDE**2, down.shape[1], -1)

    core, scattered = blurred_cells(cells.blur_cells), blurred_cells(_SCATTER_PER_BLUR * cells.blur_cells)
    glows = (1 - cells.scatter) * core + cells.scatter * scattered + _FAINTEST
    return glows * cells.fluxes(np.ones(CELLS_PER_SIDE**2))[:, None, None]


class RpLight(LedLight):
    def __init__(self, backlight: RpBacklight, display: Display) -> None:
        super().__init__(backlight, display)
        self._leds = rp_leds_of(display)
        self.use(backlight.cells)

    def use(self, cells: Cells) -> None:
        """Try other cells before the same LEDs."""
        (dx_px, dy_px), (width_px, height_px) = self.simulator.kernel_offsets_px, self._leds.cell_size_px
        glows = open_glows(cells, dx_px[:1] / width_px, dy_px[:, :1] / height_px)
        self._cells, self._kernels = cells, fft.rfft2(glows * (self.simulator.kernel / glows.sum(axis=0)))

    def luminance_cd_m2(self, leds: Integers, cells: Integers | None, x_px: Floats, y_px: Floats) -> Floats:
        if cells is None or (cells == self._leds.cell_max_code).all():
            return super().luminance_cd_m2(leds, None, x_px, y_px)
        openings = (cells.reshape(len(leds), -1) / self._leds.cell_max_code) ** self._cells.gamma
        return self.lit_cd_m2(self.simulator.backlight.lights(leds / self.max_code), openings, x_px, y_px)

    def lit_cd_m2(self, lights: Floats, openings: Floats, x_px: Floats, y_px: Floats) -> Floats:
        """For each LED's light and each cell's opening, both from 0 to 1."""
        parts = self._cells.gains(openings).T * lights * self.simulator.backlight.droop(lights.mean())
        return self.simulator.on_lattice(self.simulator.spread_parts(parts, self._kernels), x_px, y_px)
