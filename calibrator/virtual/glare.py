"""Light that the lens scatters: a wide halo around everything bright, and a veil over the whole frame."""

import cv2
import numpy as np
from scipy import fft

from calibrator.model.record import Floats

HALO_CORE = 0.012  # of the frame's longer side
HALO_EXPONENT = 2.5
CELLS = 192  # along the longer side: enough for the halo's core


class Glare:
    def __init__(self, shape: tuple[int, int], halo: float, veil: float) -> None:
        self._halo, self._veil = halo, veil
        self._cells = [max(1, round(side * min(1, CELLS / max(shape)))) for side in shape]
        self._padded = [fft.next_fast_len(2 * cells, real=True) for cells in self._cells]
        dy, dx = (
            fft.fftfreq(padded, 1 / padded) * side / cells / max(shape)
            for padded, side, cells in zip(self._padded, shape, self._cells, strict=True)
        )
        kernel = (1 + (dx**2 + dy[:, None] ** 2) / HALO_CORE**2) ** (-HALO_EXPONENT / 2)
        self._spectrum = fft.rfft2(kernel / kernel.sum())

    def scatter(self, image: Floats) -> Floats:
        rows, columns = self._cells
        coarse = cv2.resize(image, (columns, rows), interpolation=cv2.INTER_AREA).astype(np.float64)
        halo = fft.irfft2(fft.rfft2(coarse, self._padded) * self._spectrum, self._padded)[:rows, :columns]
        stray = (self._halo * halo + self._veil * coarse.mean()).astype(np.float32)
        return (1 - self._halo - self._veil) * image + cv2.resize(stray, image.shape[::-1])
