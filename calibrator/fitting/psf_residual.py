"""The smooth ratio between samples of a PSF and the Gaussians that were fitted to them."""

import numpy as np
from scipy import linalg

from calibrator.model.psf import PsfResidual
from calibrator.model.record import Floats

# Holds the ratio at 1 where there are no samples; relative to the penalty on curvature.
_SHRINKAGE = 0.05
_PENALTIES = np.geomspace(1e-1, 1e9, 41)
_LINEARISATIONS = 3
_MAX_LOG_STEP = 1.0


def fit_residual(
    layout: PsfResidual, dx_px: Floats, dy_px: Floats, values: Floats, sigmas: Floats, gaussians: Floats
) -> PsfResidual:
    """Fit values ≈ gaussians · exp(log ratio) with the knots and harmonics of ``layout``.

    Curvature along the radius is penalised, as strongly as generalised cross-validation finds best.
    """
    harmonics, knots = layout.coefficients.shape
    curvature = np.diff(np.eye(knots), 2, axis=0)
    penalty = np.kron(np.eye(harmonics), curvature.T @ curvature + _SHRINKAGE * np.eye(knots))
    basis = layout.basis(dx_px, dy_px)
    coefficients = np.zeros(harmonics * knots)
    for _ in range(_LINEARISATIONS):
        log_ratio = basis @ coefficients
        model = gaussians * np.exp(log_ratio)
        design = basis.multiply((model / sigmas)[:, None]).tocsr()
        wanted = (model * log_ratio + values - model) / sigmas
        step = _penalised_solution((design.T @ design).toarray(), design.T @ wanted, wanted, penalty) - coefficients
        coefficients += step / max(np.abs(basis @ step).max() / _MAX_LOG_STEP, 1)
    return layout.with_coefficients(coefficients)


def _penalised_solution(normal: Floats, projected: Floats, wanted: Floats, penalty: Floats) -> Floats:
    strengths, modes = linalg.eigh(normal, penalty)
    strengths, loads = np.maximum(strengths, 0), modes.T @ projected
    gains = 1 / (strengths + _PENALTIES[:, None])
    misfits = wanted @ wanted - (loads**2 * gains * (2 - strengths * gains)).sum(axis=1)
    freedoms = np.maximum(len(wanted) - (strengths * gains).sum(axis=1), 1)
    return modes @ (loads * gains[np.argmin(misfits / freedoms**2)])
