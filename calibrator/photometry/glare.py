"""Lens glare. It looks just like a PSF's tail, so it is measured where the LCD is black and then subtracted."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.linalg import block_diag
from scipy.optimize import nnls

from calibrator.model.record import Floats

# The share of the subtracted glare that is treated as uncertain.
GLARE_UNCERTAINTY = 0.15
_MODEL_ERROR = 0.01
_INDEPENDENT_SAMPLES = 2000  # glare is smooth, so more samples are not more evidence
_SHARE_SIGMA = 0.005
_GAIN_SIGMA = 0.03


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


@dataclass(frozen=True, eq=False)
class GlareChart:
    """Samples of the black part of a screen with a white patch, and of the same places with no patch (``leak``).

    ``halo_values`` has a column for each halo of the patch.
    """

    seen: Floats
    leak: Floats
    noise: Floats
    halo_values: Floats


def fit_glare_shares(charts: Sequence[GlareChart]) -> Floats:
    """Solve seen = gain · leak + Σ share · halo. Each chart has its own gain, since no two shutters agree."""
    weights = np.concatenate([1 / (chart.noise + _MODEL_ERROR * np.abs(chart.seen)) for chart in charts])
    weights *= np.sqrt(min(_INDEPENDENT_SAMPLES / len(weights), 1))
    halo_values = np.concatenate([chart.halo_values for chart in charts])
    halos = halo_values.shape[1]
    design = np.hstack([halo_values, block_diag(*(chart.leak[:, None] for chart in charts))]) * weights[:, None]
    targets = np.concatenate([chart.seen for chart in charts]) * weights
    # The prior spreads glare over neighbouring widths, which the data cannot tell apart.
    prior_sigmas = np.repeat([_SHARE_SIGMA, _GAIN_SIGMA], [halos, len(charts)])
    prior_means = np.repeat([0, 1], [halos, len(charts)])
    stacked = np.vstack([design, np.diag(1 / prior_sigmas)])
    return nnls(stacked, np.r_[targets, prior_means / prior_sigmas], maxiter=2000)[0][:halos]
