"""Readings of a ramp, reduced to one value for each level."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from calibrator.model.errors import InputError
from calibrator.model.record import Floats, Integers, Mask

_WILD_REPEAT = 0.1


@dataclass(frozen=True)
class Levels:
    """Rising drives from 0 to 1, with the mean and the number of the readings at each."""

    drives: Floats
    values: Floats
    counts: Integers

    def __len__(self) -> int:
        return len(self.drives)

    def where(self, kept: Mask) -> Self:
        return type(self)(self.drives[kept], self.values[kept], self.counts[kept])

    def without(self, index: int) -> Self:
        return self.where(np.arange(len(self)) != index)


def wild_note(drive: float, value: float, expected: float, max_code: int | None) -> str:
    return f"Left out the reading {value:.4g} at {name_level(drive, max_code)}: the others give {expected:.4g} there."


def gather_levels(drives: ArrayLike, luminances: ArrayLike, max_code: int | None) -> tuple[Levels, list[str]]:
    """The levels, and notes on the readings that were left out. Notes name codes if ``max_code`` is known."""
    x, y = np.asarray(drives, dtype=np.float64).ravel(), np.asarray(luminances, dtype=np.float64).ravel()
    if x.shape != y.shape or ((x < 0) | (x > 1)).any():
        raise InputError("A ramp needs one reading for each drive, and drives from 0 to the largest code.")
    usable, notes = np.isfinite(x) & np.isfinite(y), []
    if not usable.all():
        places = [name_level(drive, max_code) for drive in np.unique(x[~usable])]
        listed = ", ".join(places[:5]) + (f" and {len(places) - 5} more" if len(places) > 5 else "")
        notes.append(f"Left out {(~usable).sum()} of {len(x)} readings for having no value, at {listed}.")
    order = np.flatnonzero(usable)[np.lexsort((y[usable], x[usable]))]
    x, y = x[order], y[order]
    levels, starts, level_of, counts = np.unique(x, return_index=True, return_inverse=True, return_counts=True)
    medians = ((y[starts + (counts - 1) // 2] + y[starts + counts // 2]) / 2)[level_of]
    sound = _agrees(y, medians, counts[level_of]) | (y == y[starts + counts // 2][level_of])
    notes += [wild_note(x[index], y[index], medians[index], max_code) for index in np.flatnonzero(~sound)]
    counts = np.bincount(level_of[sound], minlength=len(levels))
    return Levels(levels, np.bincount(level_of[sound], y[sound], len(levels)) / counts, counts), notes


def _agrees(values: Floats, medians: Floats, counts: Integers) -> Mask:
    """Three or more repeats can outvote one. Near zero, the scatter of the darker half sets the limit."""
    gaps, voted = np.abs(values - medians), counts > 2
    if not voted.any():
        return ~voted
    scatter = np.quantile(gaps[voted & (medians <= np.median(medians[voted]))], 0.6, method="lower")
    return ~voted | (gaps <= np.maximum(_WILD_REPEAT * np.abs(medians), 10 * scatter))


def name_level(drive: float, max_code: int | None) -> str:
    return f"code {drive * max_code:.5g}" if max_code else f"{100 * drive:.3g}% drive"
