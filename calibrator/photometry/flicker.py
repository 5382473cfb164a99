"""Finding the frames of a bracket that are too short to average out pulsed (PWM) light.

A rolling shutter turns the pulses into bands. A global shutter catches more or less light than its time says.
Frames are given shortest exposure first.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from calibrator.model.record import Floats, Integers, Mask
from calibrator.photometry.exposure_ratios import RatioErrors

ADVICE = "Use longer exposures, with a neutral filter or a smaller aperture to keep the highlights."

_SAMPLE_LINES = 160
_MIN_LINE_PIXELS = 12
_MIN_BANDED_LINES = 4
_LINE_PARTS = 3
_BLACK_DOUBT = 2e-4  # of the range; covers a sensor's own row noise too
_SHAKE_PX = 1.0
_SHUTTER_DOUBT = 1.25  # between two frames; fast mechanical speeds are off by up to a fifth
LONGEST_DISTURBED_S = 1 / 25  # a longer frame holds so many pulses that its level is right to within that doubt


@dataclass(frozen=True)
class Flicker:
    """``frames`` are those up to ``longest_time_s``, which vary by about ``depth`` (rms, relative).

    They were used only where all longer frames are clipped, which is ``affected_share`` of the picture.
    """

    frames: tuple[str, ...]
    longest_time_s: float
    depth: float
    banded: bool
    affected_share: float = 0.0

    def describe(self) -> str:
        sign = "are banded" if self.banded else "disagree with their exposure times"
        speed = f"1/{1 / self.longest_time_s:.0f}" if self.longest_time_s < 0.3 else f"{self.longest_time_s:.2g}"
        outcome = (
            f"{100 * self.affected_share:.2g}% of the picture has no longer exposure, and may be off by that much"
            if self.affected_share
            else "Longer exposures were used in their place"
        )
        return f"frames of {speed} s and shorter {sign} by about {self.depth:.0%}. {outcome}. {ADVICE}"


def lattice(plane: Integers) -> Integers:
    """Shape (5, rows, columns): a sparse grid of pixels, and those above, below, left and right of them."""
    down, across = (max(size // _SAMPLE_LINES, 1) for size in plane.shape[:2])
    views = plane[1:-1, 1:-1], plane[:-2, 1:-1], plane[2:, 1:-1], plane[1:-1, :-2], plane[1:-1, 2:]
    return np.stack([view[::down, ::across] for view in views])


def find_banding(lattices: Floats, stated_s: Floats, times_s: Floats, tolerance: float) -> Floats:
    """For each frame but the last, the depth of the bands that the next lacks, or 0.

    ``lattices`` are linear, with 0 at black 1 or more where clipped and NaN where unknown. Relative differences below
    ``tolerance`` never count. Bands may run either way, since developed pictures can have been turned.
    """
    depths = np.zeros(len(lattices) - 1)
    for index, (short, long) in enumerate(pairwise(lattices)):
        ratio = stated_s[index + 1] / stated_s[index]
        slope = np.abs(long[1:] - long[0]).max(axis=0)
        shared = (long[0] > 0.02) & (long[0] < 0.9) & (short[0] < 1) & (slope < 0.2 * long[0])
        clipped = (long.min(axis=0) >= 1) & (short[0] < 1)
        starved = clipped & (short.max(axis=0) * ratio < 0.5) & (times_s[index] <= LONGEST_DISTURBED_S)
        for turn, beside in ((np.asarray, long[1:3]), (np.transpose, long[3:])):
            banding = _band_depth(turn(short[0]), turn(long[0]), list(map(turn, beside)), turn(shared), tolerance)
            depths[index] = max(depths[index], banding, _dark_band_depth(turn(starved), turn(clipped)))
    return depths


def find_level_errors(errors: RatioErrors, times_s: Floats) -> Floats:
    """For each frame but the last, its relative error against the next, if pulses explain it and shutters do not."""
    # Pulses scale all pixels alike, whereas shake or another scene scatters them.
    beyond = np.abs(errors.logs) > np.maximum(np.log(_SHUTTER_DOUBT) + 4 * errors.sigmas, 2 * errors.scatters)
    if (beyond & (times_s[:-1] > LONGEST_DISTURBED_S)).any():
        return np.zeros(len(beyond))
    return np.where(beyond, np.abs(np.expm1(-errors.logs)), 0)


def flicker_from(names: Sequence[str], times_s: Floats, banding: Floats, level_errors: Floats) -> Flicker | None:
    """Flicker fades with exposure time, so all frames up to the longest that shows it are doubted."""
    depths = np.maximum(banding, level_errors)
    if not depths.any():
        return None
    count = np.flatnonzero(depths)[-1] + 1
    return Flicker(tuple(names[:count]), float(times_s[:count].max()), float(depths.max()), bool(banding.any()))


def _band_depth(short: Floats, long: Floats, beside: Sequence[Floats], shared: Mask, tolerance: float) -> float:
    """The rms of the rows' gains, if they differ by more than noise, shake and a wrong black level explain."""
    counts = np.count_nonzero(shared, axis=1)
    lines = counts >= _MIN_LINE_PIXELS
    if np.count_nonzero(lines) < 2 * _MIN_BANDED_LINES:
        return 0.0
    shared, counts = shared & lines[:, None], counts[lines]
    short, long = short[shared], long[shared]
    # Each row is cut into parts, which must all show the band: a change in the scene touches only some.
    starts = ((np.cumsum(counts) - counts)[:, None] + counts[:, None] * np.arange(_LINE_PARTS) // _LINE_PARTS).ravel()

    def part_sums(values: Floats) -> Floats:
        return np.add.reduceat(values, starts).reshape(-1, _LINE_PARTS).astype(np.float64)

    short_parts, long_parts = part_sums(short), part_sums(long)
    long_sums = long_parts.sum(axis=1)
    gains = short_parts.sum(axis=1) / long_sums
    mean_gain = short_parts.sum() / long_sums.sum()
    scatter = part_sums((short - np.repeat(gains, counts).astype(np.float32) * long) ** 2).sum(axis=1)
    if mean_gain <= 0 or scatter.sum() > (0.25 * mean_gain) ** 2 * (long @ long) + 0.002**2 * counts.sum():
        return 0.0  # no light, or another scene
    part_errors = short_parts / long_parts / mean_gain - 1
    common = np.maximum(part_errors.min(axis=1), -part_errors.max(axis=1))
    doubt = (3 * np.sqrt(scatter) + _BLACK_DOUBT * counts) / (mean_gain * long_sums)
    slopes = [np.abs(part_sums(line[shared]).sum(axis=1) / long_sums - 1) for line in beside]
    doubt += _SHAKE_PX * np.maximum(*slopes)
    excess = np.maximum(common - doubt - tolerance, 0)
    if np.count_nonzero(excess) < _MIN_BANDED_LINES or np.sqrt(np.mean(excess**2)) < tolerance / 2:
        return 0.0
    depth = float(np.sqrt(np.average((gains / mean_gain - 1) ** 2, weights=long_sums)))
    return depth if depth > tolerance else 0.0


def _dark_band_depth(starved: Mask, clipped: Mask) -> float:
    """Where the longer frame is clipped, bands still show as rows far too dark to have clipped it."""
    counts = np.count_nonzero(clipped, axis=1)
    lines = counts >= _MIN_LINE_PIXELS
    shares = np.count_nonzero(starved, axis=1)[lines] / counts[lines]
    dark, lit = np.count_nonzero(shares > 0.95), np.count_nonzero(shares < 0.05)
    alternates = np.count_nonzero(np.diff(shares > 0.5)) >= 3
    is_banded = alternates and min(dark, lit) >= _MIN_BANDED_LINES and dark + lit > 0.8 * len(shares)
    return float(np.sqrt(dark / lit)) if is_banded else 0.0
