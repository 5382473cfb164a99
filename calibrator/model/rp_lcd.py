"""The description of LEDs that each shine through 3×3 reflective cells (the dissertation on HDR backlights, ch. 5)."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, PositiveFloat, model_validator

from calibrator.model.display import LedArray
from calibrator.model.emitters import Bits
from calibrator.model.record import Floats, Record

CELLS_PER_SIDE = 3

Share = Annotated[float, Field(gt=0, lt=1)]


class Cells(Record):
    """Pairs are for a closed and an open cell. The defaults are those of the dissertation's module with one LED.

    ``cavity_reflectance`` is the share of what the cells reflect that comes back to them. ``direct`` is the light that
    a centre, a side and a corner cell get straight from the LED, on any scale. A cell is open by its drive to the
    power of ``gamma``. The diffuser spreads each cell's light by ``blur_cells`` of its side, as a standard deviation,
    and ``scatter`` of it four times as far.
    """

    transmittance: tuple[Share, Share] = (0.146, 0.263)
    reflectance: tuple[Share, Share] = (0.774, 0.698)
    cavity_reflectance: Share = 0.95
    direct: tuple[PositiveFloat, PositiveFloat, PositiveFloat] = (5.98, 1.72, 0.93)
    gamma: PositiveFloat = 1.0
    blur_cells: float = Field(0.4, ge=0.2, le=3)
    scatter: float = Field(0.03, ge=0, lt=1)

    @model_validator(mode="after")
    def _check_energy(self) -> Self:
        if max(np.add(self.transmittance, self.reflectance)) > 1:
            raise ValueError("a cell's transmittance and reflectance add up to more than 1")
        if self.transmittance[0] >= self.transmittance[1]:
            raise ValueError("transmittance is [closed, open], so the first must be the smaller")
        return self

    @property
    def direct_shares(self) -> Floats:
        """For the nine cells, row by row, with a mean of 1."""
        shares = np.array(self.direct)[[2, 1, 2, 1, 0, 1, 2, 1, 2]]
        return shares / shares.mean()

    def incident(self, openings: Floats) -> Floats:
        """The light that reaches each cell. Openings run from 0 to 1, with a module's nine along the last axis.

        What the cells reflect comes back evenly, again and again.
        """
        returned = self.cavity_reflectance * np.interp(openings, (0, 1), self.reflectance)
        first_bounce = (returned * self.direct_shares).mean(axis=-1, keepdims=True)
        return self.direct_shares + first_bounce / (1 - returned.mean(axis=-1, keepdims=True))

    def fluxes(self, openings: Floats) -> Floats:
        """What each cell lets through, where 1 is the mean without any cells."""
        return np.interp(openings, (0, 1), self.transmittance) * self.incident(openings)

    def gains(self, openings: Floats) -> Floats:
        """The same, relative to an open module."""
        return self.fluxes(openings) / self.fluxes(np.ones(CELLS_PER_SIDE**2))


class RpLedArray(LedArray):
    """A grid of walled modules. ``peak_cd_m2`` is one LED's with its cells open."""

    kind: str = "rp-lcd"
    cell_bits: Bits = 8
    cells: Cells = Field(default_factory=Cells)

    @model_validator(mode="after")
    def _check_modules(self) -> Self:
        if self.layout != "grid":
            raise ValueError('modules with cells need layout = "grid"')
        if self.psf or self.psf_fwhm_px or self.psf_shape:
            raise ValueError("the PSF follows from the cells; give cells.blur_cells instead")
        return self

    @property
    def cell_shape(self) -> tuple[int, ...]:
        return self.count, CELLS_PER_SIDE, CELLS_PER_SIDE

    @property
    def cell_max_code(self) -> int:
        return (1 << self.cell_bits) - 1

    @property
    def cell_size_px(self) -> Floats:
        assert self.pitch
        return np.divide(self.pitch, CELLS_PER_SIDE)
