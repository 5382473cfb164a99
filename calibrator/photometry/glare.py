"""Lens glare. It looks just like a PSF's tail, so it is measured where the LCD is black and then subtracted."""

from collections.abc import Iterator

import numpy as np
from scipy import fft
from scipy.optimize import nnls

from calibrator.model.record import Floats

# The share of the subtracted glare that is treated as uncertain.
GLARE_UNCERTAINTY = 0.25


class Halos:
    """Gaussian blurs of a picture, from just above the lens's own blur to a veil over the whole frame."""

    def __init__(self, picture_shape: tuple[int, ...]) -> None:
        self._picture_shape = picture_shape
        self._canvas_shape = tuple(fft.next_fast_len(2 * size, real=True) for size in picture_shape)
        self.sigmas_px = 2 * np.sqrt(2) ** np.arange(2 * np.log2(max(picture_shape)))

    def each(self, image: Floats) -> Iterator[Floats]:
        spectrum = fft.rfft2(image, self._canvas_shape)
        for sigma_px in self.sigmas_px:
            yield self._to_picture(spectrum * self.transfer(sigma_px))

    def blur(self, image: Floats, transfer: Floats) -> Floats:
        return self._to_picture(fft.rfft2(image, self._canvas_shape) * transfer)

    def transfer(self, sigma_px: float) -> Floats:
        down, across = (np.exp(-0.5 * (fft.fftfreq(size) * size / sigma_px) ** 2) for size in self._canvas_shape)
        return np.outer(fft.fft(down / down.sum()).real, fft.rfft(across / across.sum()).real).astype(np.float32)

    def _to_picture(self, spectrum: Floats) -> Floats:
        rows, columns = self._picture_shape
        return np.ascontiguousarray(fft.irfft(fft.ifft(spectrum, axis=0)[:rows], self._canvas_shape[1])[:, :columns])


class Glare:
    """The stray light in a picture is Σ share · halo(picture)."""

    def __init__(self, halos: Halos, shares: Floats) -> None:
        self._halos = halos
        terms = [share * halos.transfer(sigma_px) for share, sigma_px in zip(shares, halos.sigmas_px, strict=True)]
        self._transfer = np.sum(terms, axis=0, dtype=np.float32)

    def of(self, image: Floats) -> Floats:
        return self._halos.blur(image, self._transfer)


def fit_glare_shares(stray: Floats, halo_values: Floats, sigmas: Floats) -> Floats:
    """``stray`` is light at points that should be dark; ``halo_values`` has one column per halo at those points."""
    design = halo_values / sigmas[:, None]
    scales = np.linalg.norm(design, axis=0) + 1e-30
    # The slight ridge spreads glare over neighbouring widths, which the data cannot tell apart.
    ridged = np.vstack([design / scales, 0.003 * np.eye(len(scales))])
    return nnls(ridged, np.r_[stray / sigmas, np.zeros(len(scales))], maxiter=2000)[0] / scales
