"""The power that an image needs of ideal backlights of any size (the dissertation on HDR backlights, chapter 6)."""

import numpy as np

from calibrator.model.record import Floats

_MOST_COLUMNS = 256


def zone_counts(width: int, height: int) -> list[tuple[int, int]]:
    """Columns and rows of nearly square zones, from one zone upwards."""
    columns = 2 ** np.arange(int(np.log2(min(width, _MOST_COLUMNS))) + 1)
    return [(int(each), max(round(each * height / width), 1)) for each in columns]


def ideal_power(grey: Floats, columns: int, rows: int) -> tuple[float, float]:
    """Relative to a uniform backlight, for LEDs that light only their own zone and lose nothing.

    First with each zone lit for its brightest pixel, and then by the square root of its mean.
    """
    tops, lefts = (np.arange(count) * side // count for count, side in zip((rows, columns), grey.shape, strict=True))
    sizes = np.outer(np.diff(tops, append=grey.shape[0]), np.diff(lefts, append=grey.shape[1]))
    maxima = np.maximum.reduceat(np.maximum.reduceat(grey, tops, axis=0), lefts, axis=1)
    means = np.add.reduceat(np.add.reduceat(grey, tops, axis=0, dtype=np.float64), lefts, axis=1) / sizes
    if maxima.max() <= 0:
        return 0.0, 0.0
    return float(np.average(maxima, weights=sizes) / maxima.max()), float(
        np.average(np.sqrt(means / means.max()), weights=sizes)
    )
