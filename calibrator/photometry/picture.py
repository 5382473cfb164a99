"""A merged bracket reduced to what measuring a backlight needs: few pixels, no hot ones, no room light."""

from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np
from numpy.typing import ArrayLike

from calibrator.model.record import Floats, Mask
from calibrator.photometry.merge import Merged
from calibrator.photometry.strips import map_strips

GREEN = (0.0, 1.0, 0.0)
_STRIP_PIXELS = 50_000


@dataclass(frozen=True, eq=False)
class Picture:
    """Camera RGB and its variance. ``clipped`` marks patches that no frame measured."""

    rgb: Floats
    variance: Floats
    clipped: Mask

    @classmethod
    def of(cls, merged: Merged, binning: int, mend_hot_pixels: bool = True) -> Self:
        """Mend hot pixels, then average squares of ``binning`` pixels a side."""
        height, width = merged.valid.shape

        def reduce(rows: slice) -> tuple[Floats, Floats]:
            rgb = merged.rgb[rows]
            if mend_hot_pixels:
                median = _median(merged.rgb, rows)
                hot = rgb - median > 0.25 * np.abs(median) + 6 * np.sqrt(merged.variance[rows])
                if not merged.valid[rows].all():
                    hot[~merged.valid[rows]] = True
                rgb = rgb.copy()
                np.copyto(rgb, median, where=hot)
            return _binned(rgb, binning), _binned(_median(merged.variance, rows), binning) / binning**2

        strip_rows = max(_STRIP_PIXELS // (width * binning), 1) * binning
        rgb, variance = map(
            np.concatenate, zip(*map_strips(reduce, height // binning * binning, strip_rows), strict=True)
        )
        patches = cv2.erode((~merged.valid).view(np.uint8), np.ones((2, 2), np.uint8))
        clipped = _binned(patches.astype(np.float32), binning) > 0 if patches.any() else np.zeros(rgb.shape[:2], bool)
        return cls(rgb, variance, clipped)

    def minus(self, other: Self) -> Self:
        return type(self)(self.rgb - other.rgb, self.variance + other.variance, self.clipped)

    def mixed(self, weights: ArrayLike = GREEN) -> tuple[Floats, Floats]:
        """A weighted sum of the channels, and its variance."""
        mix = np.asarray(weights, np.float32)
        return self.rgb @ mix, self.variance @ mix**2

    def denoised(self) -> Self:
        """Blurred wherever only noise is lost by it. A dark frame is mostly noise, which every photo would inherit."""
        sigma_px = 4.0
        smooth = cv2.GaussianBlur(self.rgb, (0, 0), sigma_px)
        detail = cv2.GaussianBlur((self.rgb - smooth) ** 2, (0, 0), 1.5) > 3 * self.variance
        variance = np.where(detail, self.variance, self.variance / (4 * np.pi * sigma_px**2))
        return type(self)(np.where(detail, self.rgb, smooth), variance.astype(np.float32), self.clipped)


def _median(image: Floats, rows: slice) -> Floats:
    """Of 3×3 pixels, in these rows."""
    top = max(rows.start - 1, 0)
    return cv2.medianBlur(image[top : rows.stop + 1], 3)[rows.start - top : rows.stop - top]


def _binned(image: Floats, binning: int) -> Floats:
    rows, columns = image.shape[0] // binning, image.shape[1] // binning
    return cv2.resize(image[: rows * binning, : columns * binning], (columns, rows), interpolation=cv2.INTER_AREA)
