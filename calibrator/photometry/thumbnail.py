"""Small copies of photographs, enough to tell which of them show the same thing."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np

from calibrator.model.exposure import Exposure
from calibrator.model.record import Floats, Mask
from calibrator.photometry.exposure_ratios import stated_exposures_s
from calibrator.photometry.sensor import brightest_patches

_SIDE_PX = 480
_NOISE = 0.0006  # of the sensor's range, generously
_LOWEST_CLIPPING = 0.2
_SHUTTER_ERROR = 1.5
_LOCAL_ERROR = 1.08
_MAX_DIFFERING_SHARE = 0.0005
_NEIGHBOURS = np.ones((3, 3), np.uint8)


@dataclass(frozen=True, eq=False)
class Thumbnail:
    """Green, in fractions of the sensor's range. ``exposure_s`` is the equivalent time at ISO 100 and f/1.

    ``levels`` count from the picture's darkest part, ``floor``, so that a misstated black level does no harm.
    They are only lower bounds where ``maybe_clipped``.
    """

    name: str
    exposure_s: float
    levels: Floats
    floor: float
    peak: float
    maybe_clipped: Mask

    @classmethod
    def of(cls, exposure: Exposure) -> Self:
        plane = max(exposure.plane_colours.find("G"), 0)
        black = exposure.black_levels[plane]
        peak, span = brightest_patches(exposure)[plane], exposure.white_level - black
        counts = cv2.medianBlur(exposure.planes[plane], 3)
        scale = min(_SIDE_PX / max(counts.shape), 1)

        def reduced(image: Floats | Mask) -> Floats:
            return cv2.resize(image.astype(np.float32), None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)

        levels, peak_level = (reduced(counts) - black) / span, (peak - black) / span
        floor = float(np.percentile(levels, 2))
        maybe_clipped = (reduced(counts > 0.95 * peak) > 0) & (peak_level > _LOWEST_CLIPPING)
        exposure_s = float(stated_exposures_s([exposure])[0])
        return cls(exposure.name, exposure_s, (levels - floor).astype(np.float16), floor, peak_level, maybe_clipped)

    def could_show_the_same_as(self, other: Self, where: Mask | None = None) -> bool:
        """False only on evidence: a frame that is all noise or all clipped agrees with anything."""
        if self.levels.shape != other.levels.shape:
            return False
        short, long = sorted((self, other), key=lambda thumbnail: thumbnail.exposure_s)
        ratio = long.exposure_s / short.exposure_s
        expected, seen = short.levels.astype(np.float32) * ratio, long.levels.astype(np.float32)
        noise = _NOISE * (1 + ratio)
        shared = ~short.maybe_clipped & ~long.maybe_clipped & (np.minimum(expected, seen) > 4 * noise)
        tolerance = _SHUTTER_ERROR
        if np.count_nonzero(shared) >= 100:
            gain = float(np.median(seen[shared] / expected[shared]))
            expected, tolerance = expected * np.clip(gain, 1 / _SHUTTER_ERROR, _SHUTTER_ERROR), _LOCAL_ERROR
        # Any neighbour may explain a pixel, since pressing the shutter shakes the camera.
        darker = (expected > tolerance * cv2.dilate(seen, _NEIGHBOURS) + noise) & ~long.maybe_clipped
        brighter = (cv2.erode(seen, _NEIGHBOURS) > tolerance * expected + noise) & ~short.maybe_clipped
        differing = darker | brighter
        return bool(np.mean(differing if where is None else differing[where]) <= _MAX_DIFFERING_SHARE)


def clips_throughout(bracket: Sequence[Thumbnail]) -> bool:
    """Whether the shortest frame reaches the top of the range, or the level at which a far longer one stops."""
    shortest, longest = (pick(bracket, key=lambda frame: frame.exposure_s) for pick in (min, max))
    stops = longest.exposure_s > 1.9 * shortest.exposure_s and shortest.peak > 0.97 * longest.peak
    return shortest.peak > (_LOWEST_CLIPPING if stops else 0.95)


def rough_merge(bracket: Sequence[Thumbnail]) -> tuple[Floats, Floats]:
    """Light per second from each pixel's longest unclipped frame, and its variance."""
    shortest, *longer = sorted(bracket, key=lambda frame: frame.exposure_s)
    levels, times_s = shortest.levels.astype(np.float32), np.full(shortest.levels.shape, shortest.exposure_s, "f4")
    floor_rate = shortest.floor / shortest.exposure_s
    for frame in longer:
        if frame.maybe_clipped.mean() < 0.95:
            levels[~frame.maybe_clipped] = frame.levels[~frame.maybe_clipped]
            times_s[~frame.maybe_clipped] = frame.exposure_s
            if frame.exposure_s > 1.9 * shortest.exposure_s:
                floor_rate = (frame.floor - shortest.floor) / (frame.exposure_s - shortest.exposure_s)
    return levels / times_s + np.float32(floor_rate), (_NOISE / 4 / times_s) ** 2
