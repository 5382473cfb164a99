"""The sensor's true black level, clipping level and noise, found from a bracket, since files misstate them.

Frames are given shortest exposure first.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np
from scipy.optimize import nnls

from calibrator.model.exposure import Exposure
from calibrator.model.record import Floats

_LINEAR_FRACTION = 0.95  # sensors bend just before they clip
_LOWEST_CLIPPING = 0.2  # of the stated range: 12 bits of data in a 14-bit file reach 0.25


def black_offsets(samples: Floats, stated_s: Floats, clipped_above: float) -> Floats:
    """Counts to add to each plane's stated black level: where dark pixels point at zero exposure.

    ``samples`` is (frames, planes, pixels), above the stated black.
    """
    offsets = np.zeros(samples.shape[1])
    longer = np.flatnonzero(stated_s >= 1.9 * stated_s[0])
    if not longer.size:
        return offsets
    ratio = stated_s[longer[0]] / stated_s[0]
    # Dark pixels are picked by their neighbours, so that their own noise does not bias the mean.
    neighbours = np.roll(samples[-1].sum(axis=0), 1) + np.roll(samples[-1].sum(axis=0), -1)
    dark = neighbours <= np.percentile(neighbours, 10)
    for plane in range(len(offsets)):
        short, long = samples[0, plane, dark], samples[longer[0], plane, dark]
        signal = (long - short) / (ratio - 1)
        intercepts = short - signal
        low, high = np.percentile(intercepts, [2, 98])
        usual = (intercepts >= low) & (intercepts <= high) & (long < clipped_above)
        if np.count_nonzero(usual) < 100:
            continue
        # A wrong shutter speed would fake an offset in proportion to the signal.
        doubt = 4 * intercepts[usual].std() / np.sqrt(usual.sum()) + 0.3 * abs(signal[usual].mean())
        if abs(offset := intercepts[usual].mean()) > doubt:
            offsets[plane] = offset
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
    return np.array([cv2.erode(plane, np.ones((2, 2), np.uint8))[1:, 1:].max() for plane in exposure.planes], float)


@dataclass(frozen=True)
class Noise:
    """Variance = shot · signal + read², in counts."""

    shot: float
    read: float


def measure_noise(signals: Floats, exposures_s: Floats, limit: float) -> Noise:
    """Fit the noise to the differences between neighbouring frames, given one row of counts each."""
    terms, variances = [], []
    for short, long in pairwise(range(len(signals))):
        ratio = exposures_s[long] / exposures_s[short]
        expected = (signals[long] + signals[short]) / (ratio + 1)
        differences = signals[short] - signals[long] / ratio
        for low, high in pairwise(np.array([-0.01, 0.002, 0.02, 0.2, 0.8]) * limit / ratio):
            in_band = (expected > low) & (expected <= high)
            if np.count_nonzero(in_band) >= 200:
                squares = np.square(differences[in_band], dtype=np.float64)
                variances.append(squares[squares <= 9 * np.percentile(squares, 90)].mean() + 1 / 12)
                terms.append([max(expected[in_band].mean(), 0) * (1 + 1 / ratio), 1 + ratio**-2])
    # A typical sensor as a weak prior: 30,000 electrons at clipping and 6 of read noise.
    typical = np.array([limit / 30_000, (limit / 5000) ** 2])
    design = np.vstack([np.reshape(terms, (-1, 2)) / np.reshape(variances, (-1, 1)), np.diag(0.01 / typical)])
    shot, read_squared = nnls(design, np.r_[np.ones(len(variances)), 0.01, 0.01])[0]
    return Noise(float(shot), float(np.sqrt(max(read_squared, 1 / 12))))
