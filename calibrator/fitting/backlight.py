"""One joint fit of the PSF, every LED's position and amplitude, the walls and the flat field."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count

import numpy as np
from scipy.optimize import minimize

from calibrator.fitting.backlight_curvature import Whitening
from calibrator.fitting.backlight_misfit import Misfit
from calibrator.fitting.backlight_parameters import Change, Freedom, Parameters, Prior
from calibrator.fitting.backlight_start import wall_positions_px
from calibrator.fitting.backlight_uncertainty import backlight_uncertainties
from calibrator.fitting.fixed_pattern import FAINTEST_PATTERN, fixed_pattern, without_pattern
from calibrator.fitting.gaussians import fit_gaussians
from calibrator.fitting.observation import Survey
from calibrator.fitting.wiring import expected_positions_px, with_distant_swaps_undone
from calibrator.model.backlight import LedBacklight
from calibrator.model.display import Display
from calibrator.model.psf import Psf, PsfDetail
from calibrator.model.record import Floats

# Each round: the relative error that counts as ordinary, and the most L-BFGS steps.
_ROUGH, _CLOSE, _FINAL = (0.05, 25), (0.01, 30), (0.005, 35)
_PATTERN_PASSES = 3
_DETAIL_REACH_FWHM = 5.5


@dataclass(frozen=True, eq=False)
class BacklightFit:
    """``gains`` and ``rms_errors`` are by photograph: its brightness against the model's, and what is left."""

    backlight: LedBacklight
    gains: dict[str, float]
    rms_errors: dict[str, float]
    uncertainties: dict[str, float]
    fixed_pattern_rms: float


def fit_backlight(
    survey: Survey,
    display: Display,
    start: LedBacklight,
    freedom: Freedom,
    on_step: Callable[[int, int], None] = lambda done, total: None,
) -> BacklightFit:
    """Two rounds on every other node find the broad shapes, and one on all nodes the detail.

    The result has a linear response and no droop, which the observations carry. ``on_step`` is told the steps
    done and the steps in all.
    """
    coarse = survey.halved().forgiving()
    edges_px = wall_positions_px(survey, display.leds.positions_px)
    absolute = [seen.absolute for seen in survey.observations]
    steps_done, most_steps = count(1), sum(steps for _, steps in (_ROUGH, _CLOSE, _FINAL))

    def descend(
        nodes: Survey, backlight: LedBacklight, log_gains: Floats, relative_sigma: float, steps: int
    ) -> tuple[Misfit, Parameters, Whitening]:
        expected_px = expected_positions_px(display, backlight.positions_px)
        # Gaussians are fitted to the shape that the coarse rounds find, so those always have a residual.
        free = replace(freedom, psf_residual=True) if nodes is coarse or backlight.psf.shape else freedom
        prior = Prior.around(backlight, expected_px, display.led_spacing_px, edges_px, absolute, free)
        misfit, first = Misfit(nodes, backlight, relative_sigma), Parameters.of(backlight, log_gains)
        sketch = (
            misfit if nodes is coarse else Misfit(nodes.halved(), _with_psf(backlight, detail=None), relative_sigma)
        )
        whitening = Whitening(misfit, sketch, prior, first)
        last = _minimise(
            misfit, prior, whitening, first, steps, lambda: on_step(min(next(steps_done), most_steps - 1), most_steps)
        )
        return misfit, last, whitening

    parameters = descend(coarse, start, np.zeros(len(absolute)), *_ROUGH)[1]
    backlight = with_distant_swaps_undone(coarse, parameters.applied_to(start), parameters.log_gains)
    # Walls and edge shading can mimic each other, and will have made up for the first guess at the PSF.
    backlight = backlight.model_copy(update={"walls": start.walls, "flat_field": start.flat_field})
    parameters = descend(coarse, backlight, parameters.log_gains, *_CLOSE)[1]
    backlight = parameters.applied_to(backlight)
    pattern: Floats = np.zeros(survey.grid.shape)
    for _ in range(_PATTERN_PASSES * freedom.fixed_pattern):
        # The LEDs have taken up part of any pattern, and give it back over a few passes.
        more = fixed_pattern(
            Misfit(survey.forgiving(), backlight, _CLOSE[0]), Parameters.of(backlight, parameters.log_gains)
        )
        if 1.48 * np.median(np.abs(more)) < FAINTEST_PATTERN:
            break
        pattern, survey = pattern + more, without_pattern(survey, more)
        coarse = survey.halved().forgiving()
        parameters = descend(coarse, backlight, parameters.log_gains, *_CLOSE)[1]
        backlight = parameters.applied_to(backlight)
    psf = backlight.psf if backlight.psf.shape else _as_elliptical_gaussians(backlight.psf, freedom)
    backlight = _with_psf(
        backlight, **dict(psf) | {"detail": _blank_detail(survey, psf) if freedom.psf_residual else None}
    )
    misfit, parameters, whitening = descend(survey, backlight, parameters.log_gains, *_FINAL)
    on_step(most_steps, most_steps)

    names = [seen.name for seen in survey.observations]
    rms_errors, scatter = _residuals(misfit, parameters)
    return BacklightFit(
        _centred(parameters.applied_to(backlight)),
        dict(zip(names, np.exp(parameters.log_gains).tolist(), strict=True)),
        dict(zip(names, rms_errors, strict=True)),
        backlight_uncertainties(backlight, parameters, whitening, scatter),
        float(pattern.std()),
    )


def _minimise(
    misfit: Misfit, prior: Prior, whitening: Whitening, start: Parameters, steps: int, on_step: Callable[[], None]
) -> Parameters:
    def cost_and_gradient(z: Floats) -> tuple[float, Floats]:
        parameters = start.plus(whitening.step(z))
        (cost, gradient), (prior_cost, prior_gradient) = (
            part.cost_and_gradient(parameters) for part in (misfit, prior)
        )
        return cost + prior_cost, whitening.gradient(Change(*map(np.add, gradient, prior_gradient)))

    options = {"maxiter": steps, "maxcor": 30, "ftol": 1e-4}
    origin = np.zeros(whitening.size)
    result = minimize(
        cost_and_gradient, origin, jac=True, method="L-BFGS-B", options=options, callback=lambda _: on_step()
    )
    return start.plus(whitening.step(result.x))


def _with_psf(backlight: LedBacklight, **parts: object) -> LedBacklight:
    return backlight.model_copy(update={"psf": backlight.psf.model_copy(update=parts)})


def _blank_detail(survey: Survey, psf: Psf) -> PsfDetail:
    x, y = survey.grid.x, survey.grid.y
    reach_px = _DETAIL_REACH_FWHM * max(psf.fwhm_px)
    shape = [2 * min(round(reach_px / axis.step_px), axis.count) + 1 for axis in (y, x)]
    return PsfDetail(step_px=(x.step_px, y.step_px), ratios=np.ones(shape))


def _centred(backlight: LedBacklight) -> LedBacklight:
    """The same light, with each LED's position at the centroid of the top of its PSF.

    Moving all LEDs one way and the PSF the other changes nothing, so the fit alone does not settle this.
    """
    assert backlight.walls
    dx_px, dy_px = np.meshgrid(*(np.linspace(-width_px, width_px, 81) for width_px in backlight.psf.fwhm_px))
    top = np.maximum(backlight.psf(dx_px, dy_px) - 0.6, 0)
    shift_px = np.array([np.average(offsets, weights=top) for offsets in (dx_px, dy_px)])
    psf = backlight.psf.model_copy(update={"centre_px": tuple(shift_px.tolist())})
    walls_px = tuple((backlight.walls.positions_px + shift_px.repeat(2)).tolist())
    return backlight.model_copy(
        update={
            "psf": psf.normalised(),
            "amplitudes_cd_m2": backlight.amplitudes_cd_m2 * psf.unscaled([0], [0]),
            "positions_px": backlight.positions_px + shift_px,
            "walls": backlight.walls.model_copy(update={"positions_px": walls_px}),
        }
    )


def _as_elliptical_gaussians(psf: Psf, freedom: Freedom) -> Psf:
    """Nearly the same PSF, with as much of its shape as possible moved from the residual into a few Gaussians."""
    assert psf.residual
    core_px, reach_px = psf.residual.core_px, psf.residual.reach_px
    radii_px = core_px * np.sinh(np.linspace(0.01, np.arcsinh(reach_px / core_px), 70))
    angles = np.linspace(0, 2 * np.pi, 36, endpoint=False)
    dx_px, dy_px = np.outer(radii_px, np.cos(angles)).ravel(), np.outer(radii_px, np.sin(angles)).ravel()
    values = psf(dx_px, dy_px)
    gaussians = fit_gaussians(dx_px, dy_px, values, values + 1e-6, freedom.gaussians).gaussians
    if not freedom.psf_residual:
        return Psf(
            gaussians=gaussians, residual=psf.residual.with_coefficients(0 * psf.residual.coefficients)
        ).normalised()
    floor = 1e-8  # below this nothing was measured, and the log ratio would be unbounded
    log_ratio = np.log((values + floor) / (Psf(gaussians=gaussians).unscaled(dx_px, dy_px) + floor))
    basis = psf.residual.basis(dx_px, dy_px).toarray()
    coefficients = np.linalg.solve(basis.T @ basis + 1e-4 * np.eye(basis.shape[1]), basis.T @ log_ratio)
    return Psf(gaussians=gaussians, residual=psf.residual.with_coefficients(coefficients)).normalised()


def _residuals(misfit: Misfit, parameters: Parameters) -> tuple[list[float], float]:
    """Each photograph's relative rms error, and the rms of all errors in assumed standard deviations.

    Errors are relative to the luminance, but at least to 30 times the noise and to 1% of the photograph's peak.
    """
    optics = misfit.optics(parameters)
    relative, squares = [], []
    for index, seen in enumerate(misfit.survey.observations):
        predicted = misfit.predict(optics, index)[0]
        scale = np.maximum(np.maximum(predicted, seen.luminance_cd_m2), 30 * seen.noise_cd_m2)
        scale = np.maximum(scale, 0.01 * scale[seen.usable].max())
        relative.append(float(np.sqrt(np.mean(((predicted - seen.luminance_cd_m2) / scale)[seen.usable] ** 2))))
        squares.append(np.mean(misfit.residuals(seen, predicted)[0][seen.usable] ** 2))
    return relative, float(np.sqrt(np.median(squares)))
