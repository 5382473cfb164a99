"""From camera values to cd/m². Only a meter can tell the lens's fall-off from the display's own."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from calibrator.model.record import Floats
from calibrator.photometry.geometry import centre_and_radius

# Plausible sizes of the terms in _terms. The tilts take up a decentred lens and the LCD's viewing angle.
_TERM_SIGMAS = np.array([1e3, 1.0, 0.3, 0.05, 0.05, 0.05, 0.01])
_SPOT_SIGMA = 0.004


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """Camera value per cd/m², across the picture. ``misfit`` is χ² of the spots and of the terms' sizes."""

    picture_shape: tuple[int, ...]
    coefficients: Floats
    misfit: float
    uncertainty: float  # relative, rms over the rectangle that the spots span

    @classmethod
    def fit(cls, picture_shape: tuple[int, ...], spots_px: Floats, values_per_cd_m2: Floats) -> Self:
        design = np.vstack([_terms(picture_shape, spots_px) / _SPOT_SIGMA, np.diag(1 / _TERM_SIGMAS)])
        targets = np.r_[np.log(values_per_cd_m2) / _SPOT_SIGMA, np.zeros(len(_TERM_SIGMAS))]
        coefficients = np.linalg.lstsq(design, targets)[0]
        misses = design @ coefficients - targets
        between_px = np.stack(np.meshgrid(*np.linspace(spots_px.min(axis=0), spots_px.max(axis=0), 5).T), axis=-1)
        terms = _terms(picture_shape, between_px.reshape(-1, 2))
        variances = np.einsum("pi,ij,pj->p", terms, np.linalg.inv(design.T @ design), terms)
        # Few spots say little about the meter's scatter, so the assumed one keeps some weight.
        scatter = np.sqrt((misses @ misses + 1) / max(len(spots_px) - 2, 1))
        return cls(picture_shape, coefficients, float(misses @ misses), float(scatter * np.sqrt(variances.mean())))

    def at(self, picture_px: Floats) -> Floats:
        return np.exp(_terms(self.picture_shape, picture_px) @ self.coefficients)


def _terms(picture_shape: tuple[int, ...], picture_px: Floats) -> Floats:
    centre, radius = centre_and_radius(picture_shape)
    u, v = np.moveaxis((picture_px - centre) / radius, -1, 0)
    r2 = u**2 + v**2
    return np.stack([np.ones_like(u), r2, r2**2, r2**3, u, v, u**2 - v**2], axis=-1)
