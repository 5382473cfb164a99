"""Fitting a PSF to the image of one LED."""

from dataclasses import dataclass

import numpy as np

from calibrator.fitting.gaussians import GaussianFit, fit_gaussians
from calibrator.fitting.psf_residual import fit_residual
from calibrator.fitting.spot import FAINTEST, Samples, Spot
from calibrator.model.psf import Psf, PsfResidual
from calibrator.model.record import Floats

_MAX_GAUSSIANS = 6
_REFINEMENTS = 2
# The fewest terms are kept whose misfit is within this factor of the best.
_NEARLY_AS_GOOD = 1.05
_MODEL_ERROR = 0.01
# A profile scales the whole PSF by its value at the centre, so the fit must be right there.
_SUMMIT, _SUMMIT_WEIGHT = 0.95, 6.0
_POOR_FIT = 0.15
_NOISY = 0.02
_KNOTS = 32
_HARMONICS = (0, 1, -1, 2, -2, 3, -3, 4, -4, 6, -6, 8, 10, 12)
_BAND_PIXELS = 1 << 16


@dataclass(frozen=True)
class PsfImageFit:
    """``psf.unscaled`` about ``centre_px`` is ``image``, in the units of the fitted image.

    The errors are those of single pixels above 0.1% of the peak, so they include the image's noise.
    """

    psf: Psf
    centre_px: tuple[float, float]
    image: Floats
    rms_relative_error: float
    worst_relative_error: float
    notes: tuple[str, ...]

    @property
    def peak(self) -> float:
        return float(self.psf.unscaled([0], [0])[0])


def fit_psf_image(image: Floats, with_residual: bool = True) -> PsfImageFit:
    """Fit linear values of shape (height, width), in any unit, with the LED anywhere in the image."""
    spot = Spot(image)
    samples = spot.samples(spot.smooth)
    values = samples.means(spot.image)
    sigmas, centre_px = _sigmas(samples, values), (spot.x_px, spot.y_px)
    # Each model shows the hot pixels better, and how far a cell's mean is from the value at its centre.
    for _ in range(_REFINEMENTS):
        fit = _fit_about(centre_px, samples, values, sigmas, _MAX_GAUSSIANS)
        expected = _on_pixels(Psf(gaussians=fit.gaussians), fit.centre_px, image.shape)
        samples, centre_px = spot.samples(expected), fit.centre_px
        levels = _at_samples(fit, samples)
        values, sigmas = levels + samples.means(spot.image - expected), _sigmas(samples, levels)
    fits = [_fit_about(centre_px, samples, values, sigmas, count + 1) for count in range(_MAX_GAUSSIANS)]
    misfits = np.array([np.linalg.norm((_at_samples(fit, samples) - values) / sigmas) for fit in fits])
    fit = fits[np.argmax(misfits <= _NEARLY_AS_GOOD * misfits.min() + 1)]

    residual = _residual(fit, samples, values, sigmas) if with_residual else None
    gaussians = tuple(term.model_copy(update={"weight": term.weight * spot.scale}) for term in fit.gaussians)
    psf = Psf(gaussians=gaussians, residual=residual)
    model = _on_pixels(psf, fit.centre_px, image.shape)
    judged = samples.used & (image > FAINTEST * min(model.max(), image[samples.used].max()))
    errors = np.abs(model[judged] / image[judged] - 1)
    notes = _notes(spot, samples, values, _at_samples(fit, samples))
    return PsfImageFit(psf, fit.centre_px, model, float(np.sqrt(np.mean(errors**2))), float(errors.max()), notes)


def _sigmas(samples: Samples, levels: Floats) -> Floats:
    """Noise, and a relative error that shrinks slowly with a cell's size so that the tail cannot outvote the core."""
    shares = samples.pixels / samples.pixels.mean()
    weights = shares**0.25 * np.where(levels > _SUMMIT * levels.max(), _SUMMIT_WEIGHT, 1)
    return np.hypot(samples.noise, _MODEL_ERROR * np.hypot(levels, FAINTEST / 3) / weights)


def _fit_about(
    start_px: tuple[float, float], samples: Samples, values: Floats, sigmas: Floats, count: int
) -> GaussianFit:
    x_px, y_px = start_px
    fit = fit_gaussians(samples.x_px - x_px, samples.y_px - y_px, values, sigmas, count, free_centre=True)
    return GaussianFit(fit.gaussians, (x_px + fit.centre_px[0], y_px + fit.centre_px[1]))


def _residual(fit: GaussianFit, samples: Samples, values: Floats, sigmas: Floats) -> PsfResidual:
    dx_px, dy_px = samples.x_px - fit.centre_px[0], samples.y_px - fit.centre_px[1]
    layout = PsfResidual(
        core_px=min(Psf(gaussians=fit.gaussians).fwhm_px) / 2,
        reach_px=float(np.hypot(dx_px, dy_px).max()),
        harmonics=_HARMONICS,
        coefficients=np.zeros((len(_HARMONICS), _KNOTS)),
    )
    return fit_residual(layout, dx_px, dy_px, values, sigmas, _at_samples(fit, samples))


def _at_samples(fit: GaussianFit, samples: Samples) -> Floats:
    return Psf(gaussians=fit.gaussians).unscaled(samples.x_px - fit.centre_px[0], samples.y_px - fit.centre_px[1])


def _on_pixels(psf: Psf, centre_px: tuple[float, float], shape: tuple[int, ...]) -> Floats:
    """In bands of rows, which bounds the memory that the residual's basis takes."""
    dx_px, dy_px = np.arange(shape[1]) - centre_px[0], np.arange(shape[0])[:, None] - centre_px[1]
    bands = np.array_split(dy_px, min(shape[0] * shape[1] // _BAND_PIXELS + 1, shape[0]))
    return np.vstack([psf.unscaled(dx_px, band) for band in bands])


def _notes(spot: Spot, samples: Samples, values: Floats, gaussians: Floats) -> tuple[str, ...]:
    left_out = {
        "are NaN, infinite or in blank areas": ~spot.measured,
        "are clipped at the top; the peak is extrapolated, so expose for less time": spot.clipped,
        "are hot or dead": spot.measured & ~spot.clipped & ~samples.used,
    }
    notes = [f"Left out {mask.sum()} pixels that {reason}." for reason, mask in left_out.items() if mask.any()]
    unexplained = np.maximum(np.abs(values - gaussians) - 3 * samples.noise, 0)
    if np.average(unexplained, weights=samples.pixels) > _POOR_FIT * np.average(gaussians, weights=samples.pixels):
        notes.append("Gaussians describe this image badly. Check that it shows one LED alone, in linear values.")
    pixel_noise = np.median(np.repeat(samples.noise * np.sqrt(samples.pixels), samples.pixels))
    if pixel_noise > _NOISY * np.percentile(spot.smooth[spot.smooth > FAINTEST], 25):
        notes.append(f"The image's noise is {pixel_noise:.2g} of its peak, and the stated errors include it.")
    return tuple(notes)
