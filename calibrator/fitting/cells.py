"""The reflective cells' transmittance, reflectance, response and blur, from photographs of patterns on them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from calibrator.model.grid import Grid
from calibrator.model.record import Floats, Integers
from calibrator.model.rp_backlight import RpLight
from calibrator.model.rp_lcd import Cells

_MAX_EVALUATIONS = 12
_CORRELATED_NODES = 16
_MODEL_ERROR = 0.01
_PRIOR_SIGMA = 0.5  # of each unknown's logarithm


@dataclass(frozen=True, eq=False)
class CellPhoto:
    """``ratios`` is the photograph over that of the same LEDs with every cell open."""

    leds: Integers
    cells: Integers
    ratios: Floats


@dataclass(frozen=True)
class CellFit:
    """``uncertainty`` is that of the open cell's transmittance, relatively."""

    cells: Cells
    rms_errors: list[float]
    uncertainty: float


def fit_cells(light: RpLight, described: Cells, grid: Grid, photos: Sequence[CellPhoto]) -> CellFit:
    """Patterns show only the cells' contrast and the gain from recycling.

    Those give transmittance and reflectance, since the cells' absorption and the cavity's are taken as described.
    """
    x_px, y_px = grid.x.nodes_px, grid.y.nodes_px
    unabsorbed = np.add(described.transmittance, described.reflectance)
    open_cd_m2 = light.luminance_cd_m2(photos[0].leds, None, x_px, y_px)
    usable = (open_cd_m2 > 0.3 * np.median(open_cd_m2)) & np.isfinite([photo.ratios for photo in photos]).all(axis=0)

    def cells_of(logs: Floats) -> Cells:
        both, closed, gamma, blur, scatter, centre = np.exp(logs).tolist()
        open_share = min(described.transmittance[1] * both, 0.95 * unabsorbed.min())
        closed_share = open_share * min(described.transmittance[0] / described.transmittance[1] * closed, 0.99)
        return described.model_copy(
            update={
                "transmittance": (float(closed_share), float(open_share)),
                "reflectance": tuple((unabsorbed - (closed_share, open_share)).tolist()),
                "gamma": described.gamma * gamma,
                "blur_cells": float(np.clip(described.blur_cells * blur, 0.2, 3)),
                "scatter": min(max(described.scatter, 0.01) * scatter, 0.9),
                "direct": (described.direct[0] * centre, *described.direct[1:]),
            }
        )

    def errors(logs: Floats) -> list[Floats]:
        light.use(cells_of(logs))
        each = [
            (light.luminance_cd_m2(p.leds, p.cells, x_px, y_px) / open_cd_m2)[usable] / p.ratios[usable] for p in photos
        ]
        return [ratios / ratios.mean() - 1 for ratios in each]  # each bracket has its own shutter error

    def residuals(logs: Floats) -> Floats:
        return np.r_[np.concatenate(errors(logs)) / (_MODEL_ERROR * np.sqrt(_CORRELATED_NODES)), logs / _PRIOR_SIGMA]

    found = least_squares(residuals, np.zeros(6), bounds=(-2.5, 2.5), ftol=1e-3, max_nfev=_MAX_EVALUATIONS)
    uncertainty = float(np.sqrt(np.linalg.inv(found.jac.T @ found.jac)[0, 0]))
    return CellFit(cells_of(found.x), [float(np.std(each)) for each in errors(found.x)], uncertainty)
