"""A merged bracket reduced to what measuring a backlight needs: few pixels, no hot ones, no room light."""

from dataclasses import dataclass
from typing import Self

import cv2
import numpy as np
from numpy.typing import ArrayLike

from calibrator.model.record import Floats, Mask
from calibrator.photometry.merge import Merged

GREEN = (0.0, 1.0, 0.0)


@dataclass(frozen=True, eq=False)
class Picture:
    """Camera RGB and its variance. ``clipped`` marks patches that no frame measured."""

    rgb: Floats
    variance: Floats
    clipped: Mask

    @classmethod
    def of(cls, merged: Merged, binning: int, mend_hot_pixels: bool = True) -> Self:
        """Mend hot pixels, then average squares of ``binning`` pixels a side."""
        median = cv2.medianBlur(merged.rgb, 3)
        hot = merged.rgb - median > 0.25 * np.abs(median) + 6 * np.sqrt(merged.variance)
        hot |= ~merged.valid[..., None]
        clipped = cv2.erode((~merged.valid).astype(np.uint8), np.ones((2, 2), np.uint8))
        return cls(
            _binned(np.where(hot & mend_hot_pixels, median, merged.rgb), binning),
            _binned(cv2.medianBlur(merged.variance, 3), binning) / binning**2,
            _binned(clipped.astype(np.float32), binning) > 0,
        )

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


def _binned(image: Floats, binning: int) -> Floats:
    rows, columns = image.shape[0] // binning, image.shape[1] // binning
    return cv2.resize(image[: rows * binning, : columns * binning], (columns, rows), interpolation=cv2.INTER_AREA)
