"""Which place on the board each LED code really reaches."""

import numpy as np

from calibrator.model.errors import InputError
from calibrator.model.record import Floats, Integers
from calibrator.virtual.settings import BenchSettings, Wiring


def wired_places(nominal_px: Floats, wiring: Wiring) -> Integers:
    """For each code in turn, the index of the described position that it lights."""
    if wiring == "described":
        return np.arange(len(nominal_px))
    if wiring == "reversed":
        return np.arange(len(nominal_px))[::-1].copy()
    along_px, across_px = nominal_px.T[:: -1 if wiring.startswith("columns") else 1]
    line = np.unique(across_px.round(3), return_inverse=True)[1]
    backwards = (line % 2 == 1) & wiring.endswith("zigzag")
    return np.lexsort((np.where(backwards, -along_px, along_px), line))


def swapped_pairs(places_px: Floats, free: Integers, settings: BenchSettings) -> tuple[tuple[int, int], ...]:
    """Pairs from ``free``, which lists the LEDs without another fault in random order."""
    if 2 * settings.swapped_leds > len(free):
        raise InputError(f"The virtual bench's swapped_leds is {settings.swapped_leds}; the display has too few LEDs.")
    pairs = []
    for _ in range(settings.swapped_leds):
        first, free = int(free[0]), free[1:]
        by_distance = np.argsort(np.linalg.norm(places_px[free] - places_px[first], axis=1), kind="stable")
        second = int(free[by_distance[0 if settings.swap_neighbours else 3 * len(free) // 4]])
        free = free[free != second]
        pairs.append((min(first, second), max(first, second)))
    return tuple(sorted(pairs))
