"""A first backlight, close enough for the joint fit to start from."""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import nnls

from calibrator.fitting.observation import Observation, Survey
from calibrator.fitting.psf_shapes import fit_shape
from calibrator.model.backlight import BacklightSimulator, LedBacklight
from calibrator.model.display import Gaussian
from calibrator.model.flat_field import FlatField
from calibrator.model.psf import Psf, PsfResidual
from calibrator.model.psf_shape import PsfShape
from calibrator.model.record import Floats
from calibrator.model.spreading import Walls

_FAINTEST_TAIL = 1e-7


def wall_positions_px(survey: Survey, positions_px: Floats) -> Floats:
    """Left, right, top and bottom: the screen's edges, or further out if LEDs are."""
    low = np.minimum(positions_px.min(axis=0), -0.5)
    high = np.maximum(positions_px.max(axis=0), (survey.width - 0.5, survey.height - 0.5))
    return np.column_stack([low, high]).ravel()


def starting_backlight(
    survey: Survey, positions_px: Floats, fwhm_px: float, reflectance: float, shape: PsfShape | None = None
) -> LedBacklight:
    reach_px = 1.5 * float(np.hypot(survey.width, survey.height))
    knots_x_px, knots_y_px = (_flat_knots_px(size, survey) for size in (survey.width, survey.height))
    psf = _shaped(survey, fwhm_px, shape) if shape else Psf(gaussians=_round_gaussians(survey, fwhm_px))
    backlight = LedBacklight(
        positions_px=positions_px,
        amplitudes_cd_m2=np.ones(len(positions_px)),
        psf=psf.model_copy(update={"residual": PsfResidual.zero(fwhm_px, reach_px)}).normalised(),
        walls=Walls(positions_px=tuple(wall_positions_px(survey, positions_px)), reflectances=(reflectance,) * 4),
        flat_field=FlatField(
            knots_x_px=knots_x_px, knots_y_px=knots_y_px, log_gains=np.zeros((len(knots_y_px) + 2, len(knots_x_px) + 2))
        ),
    )
    return backlight.model_copy(update={"amplitudes_cd_m2": _amplitudes_cd_m2(survey, backlight)})


def _flat_knots_px(size_px: int, survey: Survey) -> Floats:
    """Even in the middle and closer at the edges, where frames and films shade the light."""
    spans = max(round(10 * size_px / max(survey.width, survey.height)), 2)
    return -0.5 + size_px / spans * np.r_[0, 0.35, 1:spans, spans - 0.35, spans]


def _top_px(survey: Survey, seen: Observation) -> Floats:
    core = np.maximum(seen.luminance_cd_m2 - 0.9 * seen.luminance_cd_m2.max(), 0)
    return np.average(survey.grid.points_px.reshape(-1, 2), axis=0, weights=core.ravel())


def _shaped(survey: Survey, fwhm_px: float, shape: PsfShape) -> Psf:
    """Fit the described shape's widths and tail to the most central LED that was photographed alone."""
    seen = next(seen for seen in survey.observations if seen.single)
    dx_px, dy_px = (survey.grid.points_px - _top_px(survey, seen))[seen.usable].T
    values = seen.luminance_cd_m2[seen.usable] / seen.luminance_cd_m2.max()
    psf = fit_shape(shape, fwhm_px, dx_px, dy_px, values, 0.02 * (np.abs(values) + 1e-3))[0]
    # The residual can only scale the terms, so they must reach across the whole screen.
    reach_px = float(np.hypot(dx_px, dy_px).max())
    floor = Gaussian(weight=10 * _FAINTEST_TAIL, sigma_x_px=reach_px, sigma_y_px=reach_px)
    return psf.model_copy(update={"gaussians": (*psf.gaussians, floor)})


def _round_gaussians(survey: Survey, fwhm_px: float) -> tuple[Gaussian, ...]:
    """Fit the median radial profile of the photographs of single LEDs."""
    all_radii_px, all_values = [], []
    for seen in survey.observations:
        if seen.single:
            peak, centre_px = seen.luminance_cd_m2.max(), _top_px(survey, seen)
            all_radii_px.append(np.linalg.norm(survey.grid.points_px - centre_px, axis=-1)[seen.usable])
            all_values.append(seen.luminance_cd_m2[seen.usable] / peak)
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
    amplitudes, best_share = np.zeros((2, len(unit_backlight.positions_px)))
    for seen, photographed, predicted in at_leds(survey, unit_backlight):
        share = (
            seen.lights * (survey.grid.at(seen.usable.astype(float), unit_backlight.positions_px) > 0.99) / predicted
        )
        amplitudes = np.where(share > best_share, photographed / predicted, amplitudes)
        best_share = np.maximum(share, best_share)
    return np.maximum(amplitudes, 0)


def at_leds(survey: Survey, backlight: LedBacklight) -> Iterator[tuple[Observation, Floats, Floats]]:
    """Each photograph, with its luminance and the backlight's at every LED's position."""
    simulator, grid = BacklightSimulator(backlight, survey.width, survey.height), survey.grid
    for seen in survey.observations:
        predicted = seen.droop * simulator.grid.resample(
            simulator.spread(seen.lights), grid.x.nodes_px, grid.y.nodes_px
        )
        if backlight.flat_field:
            predicted *= backlight.flat_field.on_lattice(grid.x.nodes_px, grid.y.nodes_px)
        photographed, predicted = (
            grid.at(image, backlight.positions_px) for image in (seen.luminance_cd_m2, predicted)
        )
        yield seen, photographed, np.maximum(predicted, 1e-12)
