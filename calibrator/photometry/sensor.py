"""The sensor's true black level, clipping level and noise, found from a bracket, since files misstate them.

Frames are given shortest exposure first.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np

from calibrator.model.exposure import Exposure
from calibrator.model.record import Floats

_LINEAR_FRACTION = 0.95  # sensors bend just before they clip
_STRIP_ROWS = 32
_LOWEST_CLIPPING = 0.2  # of the stated range: 12 bits of data in a 14-bit file reach 0.25


@dataclass(frozen=True, eq=False)
class Levels:
    """Shape (frames, planes), in counts: black, and how far above it a pixel is no longer trusted.

    The methods' ``samples`` are (frames, planes, pixels), as the sensor gave them.
    """

    black: Floats
    limits: Floats

    @classmethod
    def stated(cls, frames: Sequence[Exposure]) -> Self:
        black = np.array([frame.black_levels for frame in frames])
        return cls(black, _LINEAR_FRACTION * (np.array([[frame.white_level] for frame in frames]) - black))

    @classmethod
    def measured(cls, frames: Sequence[Exposure], samples: Floats, stated_s: Floats, first_steady: int = 0) -> Self:
        stated = cls.stated(frames)
        # A lone steady frame cannot show the black level.
        steady = slice(first_steady if first_steady < len(frames) - 1 else 0, None)
        offsets = black_offsets(stated._above_black(samples)[steady], stated_s[steady], 0.5 * frames[0].white_level)
        return cls(stated.black + offsets, linear_limits(frames, stated.black + offsets, stated_s))

    def without_needless_limit(self, frames: Sequence[Exposure], samples: Floats, stated_s: Floats) -> Self:
        """Trust the longest frame's brightest patch if it is noisy, and as bright as the frame before predicts."""
        if len(frames) < 2:
            return self
        limits, stated = self.limits.copy(), _LINEAR_FRACTION * (frames[-1].white_level - self.black[-1])
        for plane, (short, long) in enumerate(zip(*(samples[-2:] - self.black[-2:, :, None]), strict=True)):
            top = long >= self.limits[-1, plane]
            is_noisy = np.count_nonzero(long > 1.003 * self.limits[-1, plane] / _LINEAR_FRACTION) >= 5
            if is_noisy and short[top].sum() * stated_s[-1] / stated_s[-2] < 1.1 * long[top].sum():
                limits[:, plane] = np.maximum(limits[:, plane], min(1.2 * limits[-1, plane], stated[plane]))
        return replace(self, limits=limits)

    def signals(self, samples: Floats) -> Floats:
        """One row per frame. Limits differ between frames, so all share one scale, with clipped values marked by 1."""
        counts = self._above_black(samples)
        clipped = counts >= self.limits[..., None].astype(np.float32)
        counts /= np.float32(self.limits.max())
        counts[clipped] = 1
        return counts.reshape(len(samples), -1)

    def fractions(self, counts: Floats, plane: int) -> Floats:
        """As ``signals``, for one plane's counts, of shape (frames, …)."""
        alone = type(self)(self.black[:, [plane]], self.limits[:, [plane]])
        return alone.signals(counts.reshape(len(counts), 1, -1)).reshape(counts.shape)

    def _above_black(self, samples: Floats) -> Floats:
        return samples - self.black[..., None].astype(np.float32)


def quantile(values: Floats, share: float) -> float:
    """The nearest of the values, which is several times quicker than NumPy's interpolated quantile."""
    rank = round(share * (len(values) - 1))
    return float(np.partition(values, rank)[rank])


def black_offsets(samples: Floats, stated_s: Floats, clipped_above: float) -> Floats:
    """Counts to add to each plane's stated black level: where dark pixels point at zero exposure.

    ``samples`` is (frames, planes, pixels), above the stated black.
    """
    offsets, signals = np.zeros((2, samples.shape[1]))
    longer = np.flatnonzero(stated_s >= 1.9 * stated_s[0])
    if not longer.size:
        return offsets
    ratio = stated_s[longer[0]] / stated_s[0]
    # Dark pixels are picked by their neighbours, so that their own noise does not bias the mean.
    neighbours = np.roll(samples[-1].sum(axis=0), 1) + np.roll(samples[-1].sum(axis=0), -1)
    dark = neighbours <= quantile(neighbours, 0.1)
    for plane in range(len(offsets)):
        short, long = samples[0, plane, dark], samples[longer[0], plane, dark]
        signal = (long - short) / (ratio - 1)
        intercepts = short - signal
        low, high = quantile(intercepts, 0.02), quantile(intercepts, 0.98)
        usual = (intercepts >= low) & (intercepts <= high) & (long < clipped_above)
        if np.count_nonzero(usual) < 100:
            continue
        # A wrong shutter speed would fake an offset in proportion to the signal.
        doubt = 4 * intercepts[usual].std() / np.sqrt(usual.sum()) + 0.3 * abs(signal[usual].mean())
        if abs(offset := intercepts[usual].mean()) > doubt:
            offsets[plane], signals[plane] = offset, abs(signal[usual].mean())
    # So would flicker, by any amount, but in proportion to each colour's signal.
    if signals.min() > 1 and np.ptp(offsets) > 1 and np.ptp(offsets / signals) * signals.mean() < np.ptp(offsets) / 2:
        offsets[:] = 0
    return offsets


def linear_limits(exposures: Sequence[Exposure], black_levels: Floats, stated_s: Floats) -> Floats:
    """Shape (frames, planes): the counts above black from which a pixel is not trusted.

    The brightest patch of the bracket is taken to be clipped. If it was not, a shorter frame still measures it.
    The shortest frames have no such backup, so they are doubted only if they reach the very same level.
    """
    stated = np.array([exposure.white_level for exposure in exposures])[:, None] - black_levels
    shortest = stated_s < 1.15 * stated_s[0]
    if shortest.all():
        return _LINEAR_FRACTION * stated
    highest, highest_when_short = (brightest_patches(exposures[i]) - black_levels[i] for i in (-1, 0))
    found = np.where(highest > _LOWEST_CLIPPING * stated[-1], np.minimum(highest, stated), stated)
    backed_up = ~shortest[:, None] | (highest_when_short > 0.97 * highest)
    return _LINEAR_FRACTION * np.where(backed_up, found, stated)


def brightest_patches(exposure: Exposure) -> Floats:
    """The highest level that a 2×2 patch of each plane reaches, which hot pixels cannot raise."""
    highest = np.zeros(len(exposure.planes))
    for top in range(0, exposure.planes.shape[1] - 1, _STRIP_ROWS):
        strip = exposure.planes[:, top : top + _STRIP_ROWS + 1]
        pairs = np.minimum(strip[:, :-1], strip[:, 1:])
        highest = np.maximum(highest, np.minimum(pairs[..., :-1], pairs[..., 1:]).max(axis=(1, 2)))
    return highest


@dataclass(frozen=True)
class Noise:
    """Variance = shot · signal + read², in counts."""

    shot: float
    read: float


def measure_noise(signals: Floats, exposures_s: Floats, limit: float) -> Noise:
    """Fit the noise to the differences between neighbouring frames, given one row of counts each."""
    terms, variances = [], []
    for short, long in pairwise(range(len(signals))):
        ratio = float(exposures_s[long] / exposures_s[short])
        expected = (signals[long] + signals[short]) / (ratio + 1)
        differences = signals[short] - signals[long] / ratio
        for low, high in pairwise(np.array([-0.01, 0.002, 0.02, 0.2, 0.8], np.float32) * (float(limit) / ratio)):
            in_band = (expected > low) & (expected <= high)
            if np.count_nonzero(in_band) >= 200:
                squares = np.square(differences[in_band], dtype=np.float64)
                variances.append(squares[squares <= 9 * quantile(squares, 0.9)].mean() + 1 / 12)
                terms.append([max(expected[in_band].mean(), 0) * (1 + 1 / ratio), 1 + ratio**-2])
    # A typical sensor as a weak prior: 30,000 electrons at clipping and 6 of read noise.
    typical = np.array([limit / 30_000, (limit / 5000) ** 2])
    design = np.vstack([np.reshape(terms, (-1, 2)) / np.reshape(variances, (-1, 1)), np.diag(0.01 / typical)])
    shot, read_squared = _non_negative_pair(design, np.r_[np.ones(len(variances)), 0.01, 0.01])
    return Noise(float(shot), float(np.sqrt(max(read_squared, 1 / 12))))


def _non_negative_pair(design: Floats, target: Floats) -> Floats:
    """Least squares for two unknowns that cannot be negative. Importing SciPy's would take a sixth of a merge."""
    free = np.linalg.lstsq(design, target)[0]
    if (free >= 0).all():
        return free
    alone = np.diag(target @ design / np.square(design).sum(axis=0))
    return min(alone, key=lambda pair: np.square(design @ pair - target).sum())
