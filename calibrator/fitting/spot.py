"""Finding one LED's spot in an image, and condensing its pixels into a few thousand samples."""

from dataclasses import dataclass

import cv2
import numpy as np
from scipy import ndimage

from calibrator.model.errors import InputError
from calibrator.model.record import Floats, Integers, Mask

FAINTEST = 1e-3  # of the peak: errors are judged in relative terms above this

_MIN_PIXELS = 64
_MIN_PEAK_TO_NOISE = 4.0
_CLIPPED_SHARE_OF_CORE = 0.03
_RINGS_PER_E_FOLD = 24
_RINGS_PER_NOISE_BAND = 6
_SECTORS = 96
_OUTLIER_SIGMAS = 6.0
_OUTLIER_RATIO = 0.1
# The top of a spot this narrow stands out from its neighbours as a hot pixel does.
_SHARP_WIDTH_PX = 8.0
# Roughness beyond this share of the light is a flaw of the expected image rather than noise.
_MAX_RELATIVE_NOISE = 0.02
_SIGMA_PER_MEAN_DEVIATION = float(np.sqrt(np.pi / 2))


@dataclass(frozen=True)
class Samples:
    """One entry for each cell that holds usable pixels; ``used`` marks those pixels."""

    x_px: Floats
    y_px: Floats
    pixels: Integers
    noise: Floats
    used: Mask
    _cell_of_pixel: Integers

    def means(self, image: Floats) -> Floats:
        return np.bincount(self._cell_of_pixel, image[self.used]) / self.pixels


class Spot:
    """An image scaled to a peak of about 1, cut into polar cells that grow with their distance from the peak."""

    def __init__(self, image: Floats) -> None:
        self.measured = np.isfinite(image) & ~ndimage.binary_opening(image == 0, np.ones((5, 5)))
        if self.measured.sum() < _MIN_PIXELS:
            raise InputError(f"Fewer than {_MIN_PIXELS} pixels hold light. Photograph one lit LED, from close by.")
        nearest = ndimage.distance_transform_edt(~self.measured, return_distances=False, return_indices=True)
        filled = image[tuple(nearest)].astype(np.float32)
        smooth = cv2.medianBlur(filled, 5)
        self.scale = float(smooth.max())
        noise = _SIGMA_PER_MEAN_DEVIATION * np.median(np.abs(filled - smooth)[self.measured])
        if self.scale - max(smooth.min(), 0) <= max(_MIN_PEAK_TO_NOISE * noise, self.scale / 2):
            raise InputError("No spot stands out from the background. Show one lit LED with dark around it.")
        self.image, self.smooth = filled / np.float64(self.scale), smooth / np.float64(self.scale)

        regions = ndimage.label(self.smooth >= 0.5)[0]
        core = regions == regions.flat[self.smooth.argmax()]
        self.width_px = 2 * float(np.sqrt(core.sum() / np.pi))
        self.y_px, self.x_px = map(float, ndimage.center_of_mass(core & (self.smooth >= 0.8)))
        self.clipped = self.measured & (filled == self.scale)
        if self.clipped.sum() < max(_CLIPPED_SHARE_OF_CORE * core.sum(), 13):
            self.clipped[:] = False

        dy_px, dx_px = np.arange(image.shape[0])[:, None] - self.y_px, np.arange(image.shape[1]) - self.x_px
        rings = (_RINGS_PER_E_FOLD * np.arcsinh(2 * np.hypot(dx_px, dy_px) / self.width_px)).astype(np.int32)
        sectors = (_SECTORS * (np.arctan2(dy_px, dx_px) / (2 * np.pi) + 0.5)).astype(np.int32) % _SECTORS
        self._cells, self._noise_bands = rings * _SECTORS + sectors, rings // _RINGS_PER_NOISE_BAND

    def samples(self, expected: Floats) -> Samples:
        """Leave out lone pixels that differ from ``expected`` far more than their neighbours do."""
        deviations = (self.image - expected).astype(np.float32)
        roughness = np.abs(deviations - cv2.medianBlur(deviations, 5))
        allowance = (_OUTLIER_RATIO + (_SHARP_WIDTH_PX / self.width_px) ** 2) * np.maximum(expected, FAINTEST)
        used = candidates = self.measured & ~self.clipped
        for _ in range(3):
            bands, count = self._noise_bands[used], self._noise_bands.max() + 1
            means = np.bincount(bands, roughness[used], count) / np.maximum(np.bincount(bands, minlength=count), 1)
            noise = _SIGMA_PER_MEAN_DEVIATION * means[self._noise_bands]
            used = candidates & (roughness <= _OUTLIER_SIGMAS * noise + allowance)
        noise = np.minimum(noise, np.median(noise) + _MAX_RELATIVE_NOISE * np.abs(expected))
        pixels = np.bincount(self._cells[used])
        cell_of_pixel, pixels = (np.cumsum(pixels > 0) - 1)[self._cells[used]], pixels[pixels > 0]
        y_px, x_px, noise = (np.bincount(cell_of_pixel, part) / pixels for part in (*np.nonzero(used), noise[used]))
        return Samples(x_px, y_px, pixels, noise / np.sqrt(pixels), used, cell_of_pixel)
