"""Each LED's peak, and how far it is from where the description has it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from calibrator.model.profile import Profile
from calibrator.model.record import Floats, Integers, Mask

_MOST_ARROWS = 800
_ARROW_CELLS = 400
_ARROW_PER_GAP = 0.7


@dataclass(frozen=True, eq=False)
class Arrows:
    """True offsets, to be drawn ``magnification`` times as long. With ``cell_px``, each is a square's mean."""

    starts_px: Floats
    offsets_px: Floats
    magnification: float
    cell_px: float | None


@dataclass(frozen=True, eq=False)
class LedMap:
    """In wiring order. A dead LED's offset means nothing; a miswired one is shown at the place that it took."""

    described_px: Floats
    offsets_px: Floats
    peaks_cd_m2: Floats
    dead: Mask
    spacing_px: float

    @classmethod
    def of(cls, profile: Profile) -> Self:
        backlight, display = profile.leds, profile.display
        described_px = display.leds.positions_px[display.places_of(backlight.positions_px)]
        dead = np.isin(np.arange(len(described_px)), backlight.dead_leds)
        offsets_px = backlight.positions_px - described_px
        return cls(described_px, offsets_px, backlight.peaks_cd_m2, dead, profile.display.led_spacing_px)

    @property
    def working_peaks_cd_m2(self) -> Floats:
        return self.peaks_cd_m2[~self.dead]

    @property
    def working_offsets_px(self) -> Floats:
        return self.offsets_px[~self.dead]

    def arrows(self) -> Arrows | None:
        """Few enough to tell apart. None if no LED is offset."""
        starts_px, offsets_px, cell_px = self.described_px[~self.dead], self.working_offsets_px, None
        if len(starts_px) > _MOST_ARROWS:
            cell_px = float(np.sqrt(np.prod(np.ptp(starts_px, axis=0) + self.spacing_px) / _ARROW_CELLS))
            cells = np.unique((starts_px - starts_px.min(axis=0)) // cell_px, axis=0, return_inverse=True)[1].ravel()
            starts_px, offsets_px = _means_by_cell(starts_px, cells), _means_by_cell(offsets_px, cells)
        lengths_px = np.hypot(*offsets_px.T)
        if not lengths_px.any():
            return None
        long_px = max(np.percentile(lengths_px, 95), lengths_px.max() / 4)
        magnification = _round_down(max(_ARROW_PER_GAP * (cell_px or self.spacing_px) / long_px, 1))
        return Arrows(starts_px, offsets_px, magnification, cell_px)


def _means_by_cell(points: Floats, cells: Integers) -> Floats:
    return np.column_stack([np.bincount(cells, column) / np.bincount(cells) for column in points.T])


def _round_down(value: float) -> float:
    decade = 10 ** np.floor(np.log10(value))
    return float(max(step * decade for step in (1, 2, 3, 5) if step == 1 or step * decade <= value))
