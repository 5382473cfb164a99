"""A first backlight, close enough for the joint fit to start from."""

import numpy as np
from scipy.optimize import nnls

from calibrator.fitting.backlight_parameters import TYPICAL_REFLECTANCE
from calibrator.fitting.observation import Survey
from calibrator.model.backlight import BacklightSimulator, LedBacklight
from calibrator.model.display import Gaussian
from calibrator.model.flat_field import FlatField
from calibrator.model.psf import Psf, PsfResidual
from calibrator.model.record import Floats
from calibrator.model.spreading import Walls

_FAINTEST_TAIL = 1e-7


def wall_positions_px(survey: Survey, positions_px: Floats) -> Floats:
    """Left, right, top and bottom: the screen's edges, or further out if LEDs are."""
    low = np.minimum(positions_px.min(axis=0), -0.5)
    high = np.maximum(positions_px.max(axis=0), (survey.width - 0.5, survey.height - 0.5))
    return np.column_stack([low, high]).ravel()


def starting_backlight(survey: Survey, positions_px: Floats, fwhm_px: float) -> LedBacklight:
    reach_px = 1.5 * float(np.hypot(survey.width, survey.height))
    knots_x_px, knots_y_px = (_flat_knots_px(size, survey) for size in (survey.width, survey.height))
    backlight = LedBacklight(
        positions_px=positions_px,
        amplitudes_cd_m2=np.ones(len(positions_px)),
        psf=Psf(
            gaussians=_round_gaussians(survey, positions_px, fwhm_px), residual=PsfResidual.zero(fwhm_px, reach_px)
        ).normalised(),
        walls=Walls(
            positions_px=tuple(wall_positions_px(survey, positions_px)), reflectances=(TYPICAL_REFLECTANCE,) * 4
        ),
        flat_field=FlatField(
            knots_x_px=knots_x_px, knots_y_px=knots_y_px, log_gains=np.zeros((len(knots_y_px) + 2, len(knots_x_px) + 2))
        ),
    )
    return backlight.model_copy(update={"amplitudes_cd_m2": _amplitudes_cd_m2(survey, backlight)})


def _flat_knots_px(size_px: int, survey: Survey) -> Floats:
    """Even in the middle and closer at the edges, where frames and films shade the light."""
    spans = max(round(10 * size_px / max(survey.width, survey.height)), 2)
    return -0.5 + size_px / spans * np.r_[0, 0.35, 1:spans, spans - 0.35, spans]


def _round_gaussians(survey: Survey, positions_px: Floats, fwhm_px: float) -> tuple[Gaussian, ...]:
    """Fit the median radial profile of the photographs of single LEDs."""
    all_radii_px, all_values = [], []
    for seen in survey.observations:
        if len(seen.lit) == 1 and seen.usable.all():
            all_radii_px.append(np.linalg.norm(survey.grid.points_px - positions_px[seen.lit[0]], axis=-1).ravel())
            all_values.append((seen.luminance_cd_m2 / seen.luminance_cd_m2.max()).ravel())
    radii_px, values = np.concatenate(all_radii_px), np.concatenate(all_values)
    rings = np.rint(8 * np.arcsinh(2 * radii_px / fwhm_px))
    ring_radii_px, profile = np.array(
        [(np.median(radii_px[rings == ring]), np.median(values[rings == ring])) for ring in np.unique(rings)]
    ).T
    profile = np.maximum(profile, _FAINTEST_TAIL)
    sigmas_px = np.geomspace(0.25 * fwhm_px, max(radii_px.max(), fwhm_px), 12)
    design = np.exp(-0.5 * (ring_radii_px[:, None] / sigmas_px) ** 2)
    weights = nnls(design / (profile + 1e-4)[:, None], profile / (profile + 1e-4), maxiter=1000)[0]
    # The residual can only scale the Gaussians, so they must reach across the whole screen.
    weights[-1] = max(weights[-1], 10 * _FAINTEST_TAIL)
    terms = zip(weights.tolist(), sigmas_px.tolist(), strict=True)
    return tuple(Gaussian(weight=weight, sigma_x_px=sigma, sigma_y_px=sigma) for weight, sigma in terms if weight > 0)


def _amplitudes_cd_m2(survey: Survey, unit_backlight: LedBacklight) -> Floats:
    """Photographed over predicted light at each LED, in the photograph where it stands out most."""
    simulator = BacklightSimulator(unit_backlight, survey.width, survey.height)
    axes = survey.grid.x, survey.grid.y
    columns, rows = (
        np.abs(coordinates[:, None] - axis.nodes_px).argmin(axis=1)
        for coordinates, axis in zip(unit_backlight.positions_px.T, axes, strict=True)
    )
    amplitudes, best_share = np.zeros((2, len(rows)))
    for seen in survey.observations:
        predicted = simulator.grid.resample(simulator.spread(seen.lights), axes[0].nodes_px, axes[1].nodes_px)
        predicted = np.maximum(predicted[rows, columns], 1e-12)
        share = seen.lights * seen.usable[rows, columns] / predicted
        amplitudes = np.where(share > best_share, seen.luminance_cd_m2[rows, columns] / predicted, amplitudes)
        best_share = np.maximum(share, best_share)
    return np.maximum(amplitudes, 0)
