"""The noise-weighted mean of a RAW bracket's unclipped values: the part of a merge that touches every pixel."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from calibrator.model.exposure import Exposure
from calibrator.model.record import Floats, Mask
from calibrator.photometry.sensor import Noise
from calibrator.photometry.strips import map_strips

_STRIP_VALUES = 400_000


@dataclass(frozen=True, eq=False)
class WeightedMean:
    """Frames come shortest first. ``black_levels`` and ``limits`` (above black) are (frames, planes), in counts.

    The first ``flickering`` frames count only where all longer ones are clipped, with the error ``flicker_depth``.
    """

    frames: Sequence[Exposure]
    black_levels: Floats
    limits: Floats
    exposures: Floats
    noise: Noise
    flickering: int = 0
    flicker_depth: float = 0.0

    def image(self, scale: float) -> tuple[Floats, Floats, Mask, float]:
        """``scale`` times the counts per exposure, its variance, where it is unclipped, and the share flickering."""
        _, height, width = self.frames[0].planes.shape
        rgb, variance = (np.empty((height, width, 3), np.float32) for _ in range(2))
        valid = np.ones((height, width), bool)
        colours = self.frames[0].plane_colours

        def fill(rows: slice) -> int:
            rates, variances, measured, steady = zip(*(self._plane(i, rows) for i in range(len(colours))), strict=True)
            for image, planes, power in ((rgb, rates, 1), (variance, variances, 2)):
                channels = []
                for channel in "RGB":
                    own = [plane for plane, colour in zip(planes, colours, strict=True) if colour in (channel, "Y")]
                    channels.append(sum(own[1:], own[0]) * np.float32((scale / len(own)) ** power))
                cv2.merge(channels, image[rows])
            valid[rows] = np.logical_and.reduce(measured)
            return int(np.count_nonzero(~np.logical_and.reduce(steady))) if self.flickering else 0

        unsteady = sum(map_strips(fill, height, _STRIP_VALUES // (width * len(self.frames))))
        return rgb, variance, valid, unsteady / valid.size

    def _plane(self, plane: int, rows: slice) -> tuple[Floats, Floats, Mask, Mask]:
        """Counts per unit exposure, its variance, and where any frame, and any steady frame, was unclipped."""
        strips = [frame.planes[plane, rows] for frame in self.frames]
        blacks, limits = self.black_levels[:, plane], self.limits[:, plane]
        while len(strips) > 1 and strips[-1].min() >= blacks[len(strips) - 1] + limits[len(strips) - 1]:
            strips.pop()
        counts = np.stack(strips, dtype=np.float32)
        exposures, blacks, limits = (
            each[: len(strips)].astype(np.float32) for each in (self.exposures, blacks, limits)
        )
        counts -= blacks[:, None, None]
        unclipped = counts < limits[:, None, None]
        measured = steady = np.asarray(unclipped.any(axis=0))
        if self.flickering:
            steady = np.asarray(unclipped[self.flickering :].any(axis=0))
            for index in range(min(self.flickering, len(strips))):
                unclipped[index] &= ~unclipped[index + 1 :].any(axis=0)
        unclipped[0] |= ~measured
        weights = unclipped.astype(np.float32)
        # Weights come from a first estimate, not from each noisy count, which would favour low counts.
        first_estimate = np.einsum("ijk,ijk->jk", weights, counts) / np.einsum("i,ijk->jk", exposures, weights)
        shot_variance = np.maximum(first_estimate, 0, out=first_estimate) * np.float32(self.noise.shot)
        for weight, exposure in zip(weights, exposures, strict=True):
            weight /= shot_variance + np.float32(self.noise.read**2 / exposure)
        variance = 1 / np.einsum("i,ijk->jk", exposures, weights)
        rate = np.einsum("ijk,ijk->jk", weights, counts) * variance
        if self.flickering:
            variance += ~steady * (np.float32(self.flicker_depth) * rate) ** 2
        return rate, variance, measured, steady
