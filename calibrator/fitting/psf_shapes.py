"""Fitting a shaped core, with round Gaussians for the light that strays beyond it."""

import numpy as np
from scipy.optimize import least_squares

from calibrator.model.display import Gaussian
from calibrator.model.psf import Psf
from calibrator.model.psf_shape import PsfShape
from calibrator.model.record import Floats

_TAIL_FWHMS = (1.0, 3.0)
_TAIL_START = (1e-2, 1e-4)  # of the peak
_NARROWEST_TAIL_FWHMS = 0.6  # or a tail could stand in for the core
_MAX_EVALUATIONS = 60


def fit_shape(
    shape: PsfShape, fwhm_px: float, dx_px: Floats, dy_px: Floats, values: Floats, sigmas: Floats
) -> tuple[Psf, tuple[float, float]]:
    """The PSF, in the units of the values, and its centre. ``fwhm_px`` is the spot's rough width."""
    unit, peak = Psf(shape=shape).normalised(), float(values.max())
    assert unit.shape
    unit_shape, scale_px = unit.shape, np.multiply(shape.scale_px, fwhm_px / np.mean(unit.fwhm_px))

    def unpacked(steps: Floats) -> tuple[Psf, tuple[float, float]]:
        weight, across, down, *tails = np.exp(steps[2:]).tolist()
        update = {"weight": peak * weight * unit_shape.weight, "scale_px": tuple((scale_px * (across, down)).tolist())}
        gaussians = tuple(
            Gaussian(weight=peak * start * strength, sigma_x_px=(px := fwhm_px * fwhms * width), sigma_y_px=px)
            for start, fwhms, strength, width in zip(_TAIL_START, _TAIL_FWHMS, tails[::2], tails[1::2], strict=True)
        )
        centre_px = float(steps[0] * fwhm_px), float(steps[1] * fwhm_px)
        return Psf(shape=unit_shape.model_copy(update=update), gaussians=gaussians), centre_px

    def residuals(steps: Floats) -> Floats:
        psf, (x_px, y_px) = unpacked(steps)
        return (psf.unscaled(dx_px - x_px, dy_px - y_px) - values) / sigmas

    lower = [
        -1,
        -1,
        -3,
        -1,
        -1,
        *(bound for each in _TAIL_FWHMS for bound in (-20, np.log(_NARROWEST_TAIL_FWHMS / each))),
    ]
    upper = [1, 1, 3, 1, 1, 4, 2, 8, 2]
    found = least_squares(
        residuals, np.zeros(9), bounds=(lower, upper), loss="soft_l1", f_scale=3, max_nfev=_MAX_EVALUATIONS
    )
    return unpacked(found.x)
