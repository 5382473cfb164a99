"""Fitting a PSF to the image of one LED."""

from dataclasses import dataclass

import numpy as np

from calibrator.fitting.gaussians import GaussianFit, fit_gaussians
from calibrator.fitting.psf_residual import fit_residual
from calibrator.fitting.psf_shapes import fit_shape
from calibrator.fitting.psf_table import as_table, held_out_errors
from calibrator.fitting.spot import FAINTEST, Samples, Spot
from calibrator.model.psf import Psf, PsfResidual
from calibrator.model.psf_shape import PsfShape, ShapeName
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
_FORMULAS: tuple[ShapeName, ...] = ("b-spline", "lambertian")
_INDEPENDENT_SAMPLES = 200  # a model's errors are smooth, so neighbouring samples are not separate evidence
_TABLE_FROM = 0.02  # rms: where a formula is closer, it is worth more than a table, which has no tail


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
    evidence: dict[str, float]  # for each shape that was tried, how far its terms alone are off: rms, relative

    @property
    def shape(self) -> str:
        return self.psf.shape.name if self.psf.shape else "gaussians"

    @property
    def peak(self) -> float:
        return float(self.psf.unscaled([0], [0])[0])


def fit_psf_image(image: Floats, with_residual: bool = True, shape: str = "auto") -> PsfImageFit:
    """Fit linear values of shape (height, width), in any unit, with the LED anywhere in the image.

    ``shape`` is "gaussians", the name of a ``PsfShape``, or "auto" for the one that the image supports.
    """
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

    candidates = {"gaussians": (Psf(gaussians=fit.gaussians), fit.centre_px)}
    for name in _FORMULAS:
        if shape in (name, "auto"):
            dx_px, dy_px = samples.x_px - centre_px[0], samples.y_px - centre_px[1]
            psf, shift_px = fit_shape(PsfShape(name=name, scale_px=(1, 1)), spot.width_px, dx_px, dy_px, values, sigmas)
            candidates[name] = psf, (centre_px[0] + shift_px[0], centre_px[1] + shift_px[1])
    levels_of = {name: psf.unscaled(samples.x_px - x, samples.y_px - y) for name, (psf, (x, y)) in candidates.items()}
    scores = {name: _score(candidates[name][0], (each - values) / sigmas) for name, each in levels_of.items()}
    best = shape if shape in candidates else min(scores, key=scores.__getitem__)
    psf, centre_px = candidates[best]
    if with_residual:
        psf = psf.model_copy(update={"residual": _residual(psf, centre_px, samples, values, sigmas)})
    model = _on_pixels(psf, centre_px, image.shape)
    judged = samples.used & (spot.image > FAINTEST * min(model.max(), spot.image[samples.used].max()))
    bright = values > FAINTEST
    evidence = {name: _rms(each[bright] / values[bright] - 1) for name, each in levels_of.items()}
    if shape in ("table", "auto"):
        mended = np.where(samples.used, spot.image, model)
        evidence["table"] = _rms(held_out_errors(mended, spot.width_px)[judged])
        if shape == "table" or _rms(model[judged] / spot.image[judged] - 1) > max(2 * evidence["table"], _TABLE_FROM):
            psf = Psf(shape=as_table(mended, centre_px, spot.width_px))
            model = _on_pixels(psf, centre_px, image.shape)
    errors = np.abs(model[judged] / spot.image[judged] - 1)
    notes = _notes(spot, samples, values, levels_of[best])
    return PsfImageFit(
        psf.times(spot.scale), centre_px, model * spot.scale, _rms(errors), float(errors.max()), notes, evidence
    )


def _rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def _score(psf: Psf, residuals: Floats) -> float:
    """The Bayesian information criterion, with the size of the errors unknown but at least a tenth of that assumed."""
    unknowns = 9 if psf.shape else 2 + 4 * len(psf.gaussians)
    return float(_INDEPENDENT_SAMPLES * np.log(_rms(residuals) ** 2 + 0.01) + unknowns * np.log(_INDEPENDENT_SAMPLES))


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


def _residual(
    psf: Psf, centre_px: tuple[float, float], samples: Samples, values: Floats, sigmas: Floats
) -> PsfResidual:
    dx_px, dy_px = samples.x_px - centre_px[0], samples.y_px - centre_px[1]
    layout = PsfResidual(
        core_px=min(psf.fwhm_px) / 2,
        reach_px=float(np.hypot(dx_px, dy_px).max()),
        harmonics=_HARMONICS,
        coefficients=np.zeros((len(_HARMONICS), _KNOTS)),
    )
    return fit_residual(layout, dx_px, dy_px, values, sigmas, psf.unscaled(dx_px, dy_px))


def _at_samples(fit: GaussianFit, samples: Samples) -> Floats:
    return Psf(gaussians=fit.gaussians).unscaled(samples.x_px - fit.centre_px[0], samples.y_px - fit.centre_px[1])


def _on_pixels(psf: Psf, centre_px: tuple[float, float], shape: tuple[int, ...]) -> Floats:
    """In bands of rows, which bounds the memory that the residual's basis takes."""
    dx_px, dy_px = np.arange(shape[1]) - centre_px[0], np.arange(shape[0])[:, None] - centre_px[1]
    bands = np.array_split(dy_px, min(shape[0] * shape[1] // _BAND_PIXELS + 1, shape[0]))
    return np.vstack([psf.unscaled(dx_px, band) for band in bands])


def _notes(spot: Spot, samples: Samples, values: Floats, formula: Floats) -> tuple[str, ...]:
    left_out = {
        "are NaN, infinite or in blank areas": ~spot.measured,
        "are clipped at the top; the peak is extrapolated, so expose for less time": spot.clipped,
        "are hot or dead": spot.measured & ~spot.clipped & ~samples.used,
    }
    notes = [f"Left out {mask.sum()} pixels that {reason}." for reason, mask in left_out.items() if mask.any()]
    unexplained = np.maximum(np.abs(values - formula) - 3 * samples.noise, 0)
    if np.average(unexplained, weights=samples.pixels) > _POOR_FIT * np.average(formula, weights=samples.pixels):
        notes.append("No formula describes this image well. Check that it shows one LED alone, in linear values.")
    pixel_noise = np.median(np.repeat(samples.noise * np.sqrt(samples.pixels), samples.pixels))
    if pixel_noise > _NOISY * np.percentile(spot.smooth[spot.smooth > FAINTEST], 25):
        notes.append(f"The image's noise is {pixel_noise:.2g} of its peak, and the stated errors include it.")
    return tuple(notes)
