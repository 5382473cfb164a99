"""Lens glare. It looks just like a PSF's tail, so it is measured where the LCD is black and then subtracted."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from scipy import fft
from scipy.linalg import block_diag
from scipy.optimize import nnls

from calibrator.model.record import Floats

_LEAST_UNCERTAINTY = 0.15
_FAINTEST_GHOST = 5e-5
_MODEL_ERROR = 0.01
_INDEPENDENT_SAMPLES = 2000  # glare is smooth, so more samples are not more evidence
_SHARE_SIGMA = 0.005
_GAIN_SIGMA = 0.03


class Halos:
    """Gaussian blurs of a picture, from just above the lens's own blur to a veil over the whole frame.

    Ghosts follow: reflections off the sensor, which land opposite their source and out of focus.
    """

    def __init__(self, picture_shape: tuple[int, ...]) -> None:
        self._picture_shape = picture_shape
        self._canvas_shape = tuple(fft.next_fast_len(2 * size, real=True) for size in picture_shape)
        self.sigmas_px = 2 * np.sqrt(2) ** np.arange(2 * np.log2(max(picture_shape)))
        self.ghost_sigmas_px = self.sigmas_px[self.sigmas_px < max(picture_shape) / 6][::2]

    def each(self, image: Floats) -> Iterator[Floats]:
        for source, sigmas_px in ((image, self.sigmas_px), (image[::-1, ::-1], self.ghost_sigmas_px)):
            spectrum = fft.rfft2(source, self._canvas_shape)
            for sigma_px in sigmas_px:
                yield self._to_picture(spectrum * self._transfer(sigma_px))

    def blur(self, image: Floats, transfer: Floats) -> Floats:
        return self._to_picture(fft.rfft2(image, self._canvas_shape) * transfer)

    def mixed_transfer(self, sigmas_px: Floats, shares: Floats) -> Floats:
        terms = (np.float32(share) * self._transfer(sigma) for sigma, share in zip(sigmas_px, shares, strict=True))
        return reduce(np.add, terms)

    def _transfer(self, sigma_px: float) -> Floats:
        down, across = (np.exp(-0.5 * (fft.fftfreq(size) * size / sigma_px) ** 2) for size in self._canvas_shape)
        return np.outer(fft.fft(down / down.sum()).real, fft.rfft(across / across.sum()).real).astype(np.float32)

    def _to_picture(self, spectrum: Floats) -> Floats:
        rows, columns = self._picture_shape
        return np.ascontiguousarray(fft.irfft(fft.ifft(spectrum, axis=0)[:rows], self._canvas_shape[1])[:, :columns])


class Glare:
    """The stray light in a picture is Σ share · halo(picture), give or take ``uncertainty`` times that."""

    def __init__(self, halos: Halos, shares: Floats, uncertainty: float) -> None:
        self._halos, self.total_share, self.uncertainty = halos, float(shares.sum()), uncertainty
        halo_shares, ghost_shares = np.split(shares, [len(halos.sigmas_px)])
        self._halo_transfer = halos.mixed_transfer(halos.sigmas_px, halo_shares)
        has_ghosts = ghost_shares.sum() > _FAINTEST_GHOST
        self._ghost_transfer = halos.mixed_transfer(halos.ghost_sigmas_px, ghost_shares) if has_ghosts else None

    def of(self, image: Floats) -> Floats:
        glare = self._halos.blur(image, self._halo_transfer)
        if self._ghost_transfer is not None:
            glare += self._halos.blur(image[::-1, ::-1], self._ghost_transfer)
        return glare


class NoGlare:
    """For a lens whose glare was not measured."""

    uncertainty = 0.0

    def of(self, image: Floats) -> Floats:
        return np.zeros_like(image)


@dataclass(frozen=True, eq=False)
class GlareChart:
    """Samples of the black part of a screen with a white patch, and of the same places with no patch (``leak``).

    ``halo_values`` has a column for each halo of the patch.
    """

    seen: Floats
    leak: Floats
    noise: Floats
    halo_values: Floats


def fit_glare(halos: Halos, charts: Sequence[GlareChart]) -> Glare:
    """Solve seen = gain · leak + Σ share · halo. Each chart has its own gain, since no two shutters agree."""
    weights = np.concatenate([1 / (chart.noise + _MODEL_ERROR * np.abs(chart.seen)) for chart in charts])
    weights *= np.sqrt(min(_INDEPENDENT_SAMPLES / len(weights), 1))
    halo_values = np.concatenate([chart.halo_values for chart in charts])
    seen, noise = (
        np.concatenate(parts) for parts in zip(*((chart.seen, chart.noise) for chart in charts), strict=True)
    )
    design = np.hstack([halo_values, block_diag(*(chart.leak[:, None] for chart in charts))])
    # The prior spreads glare over neighbouring widths, which the data cannot tell apart.
    counts = [halo_values.shape[1], len(charts)]
    prior_sigmas, prior_means = np.repeat([_SHARE_SIGMA, _GAIN_SIGMA], counts), np.repeat([0, 1], counts)
    stacked = np.vstack([design * weights[:, None], np.diag(1 / prior_sigmas)])
    solution = nnls(stacked, np.r_[seen * weights, prior_means / prior_sigmas], maxiter=2000)[0]
    shares = solution[: counts[0]]
    # Streaks and off-centre ghosts are not modelled. Where they are, the subtraction is trusted less.
    unexplained = np.maximum(np.abs(seen - design @ solution) - 3 * noise - _MODEL_ERROR * np.abs(seen), 0)
    missed = np.percentile(unexplained / (halo_values @ shares + noise), 95)
    return Glare(halos, shares, float(np.clip(missed, _LEAST_UNCERTAINTY, 3)))
