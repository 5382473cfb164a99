"""One joint fit of the PSF, every LED's position and amplitude, the walls and the flat field."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import count

import numpy as np
from scipy.optimize import minimize

from calibrator.fitting.backlight_curvature import Whitening
from calibrator.fitting.backlight_misfit import Misfit
from calibrator.fitting.backlight_parameters import Parameters, Prior
from calibrator.fitting.backlight_start import starting_backlight, wall_positions_px
from calibrator.fitting.gaussians import fit_gaussians
from calibrator.fitting.observation import Survey
from calibrator.model.backlight import LedBacklight
from calibrator.model.display import Display
from calibrator.model.psf import Psf
from calibrator.model.record import Floats

# Each round: the relative error that counts as ordinary, and the most L-BFGS steps.
_ROUNDS = ((0.05, 25), (0.01, 40), (0.005, 60))
_GAUSSIANS = 5


@dataclass(frozen=True, eq=False)
class BacklightFit:
    """``gains`` and ``rms_errors`` are by photograph: its brightness against the model's, and what is left."""

    backlight: LedBacklight
    gains: dict[str, float]
    rms_errors: dict[str, float]


def fit_backlight(
    survey: Survey, display: Display, fwhm_px: float, on_step: Callable[[int, int], None] = lambda done, total: None
) -> BacklightFit:
    """The result has a linear response and no droop: those are already in the observations' lights.

    ``on_step`` is told the steps done and the steps in all.
    """
    nominal_px = display.backlight.positions_px
    edges_px = wall_positions_px(survey, nominal_px)
    absolute = [seen.absolute for seen in survey.observations]
    backlight = starting_backlight(survey, nominal_px, fwhm_px)
    log_gains: Floats = np.zeros(len(absolute))
    steps_done, most_steps = count(1), sum(steps for _, steps in _ROUNDS)

    def report_step() -> None:
        on_step(next(steps_done), most_steps)

    for number, (relative_sigma, steps) in enumerate(_ROUNDS):
        if number == len(_ROUNDS) - 1:
            backlight = backlight.model_copy(update={"psf": _as_elliptical_gaussians(backlight.psf)})
        misfit = Misfit(survey, backlight, relative_sigma)
        prior = Prior.around(backlight, nominal_px, display.led_spacing_px, edges_px, absolute)
        parameters = _descend(misfit, prior, Parameters.of(backlight, log_gains), steps, report_step)
        backlight, log_gains = parameters.applied_to(backlight), parameters.log_gains
    on_step(most_steps, most_steps)
    names = [seen.name for seen in survey.observations]
    return BacklightFit(
        backlight,
        dict(zip(names, np.exp(log_gains).tolist(), strict=True)),
        dict(zip(names, _rms_errors(misfit, parameters), strict=True)),
    )


def _descend(misfit: Misfit, prior: Prior, start: Parameters, steps: int, on_step: Callable[[], None]) -> Parameters:
    whitening = Whitening(misfit, prior, start)

    def cost_and_gradient(z: Floats) -> tuple[float, Floats]:
        parameters = start.plus(*whitening.step(z))
        cost, by_leds, by_shared = misfit.cost_and_gradient(parameters)
        prior_cost, prior_by_leds, prior_by_shared = prior.cost_and_gradient(parameters)
        return cost + prior_cost, whitening.gradient(by_leds + prior_by_leds, by_shared + prior_by_shared)

    options = {"maxiter": steps, "maxcor": 30, "ftol": 2e-5}
    result = minimize(
        cost_and_gradient,
        np.zeros(whitening.size),
        jac=True,
        method="L-BFGS-B",
        options=options,
        callback=lambda _: on_step(),
    )
    return start.plus(*whitening.step(result.x))


def _as_elliptical_gaussians(psf: Psf) -> Psf:
    """Nearly the same PSF, with as much of its shape as possible moved from the residual into a few Gaussians."""
    assert psf.residual
    core_px, reach_px = psf.residual.core_px, psf.residual.reach_px
    radii_px = core_px * np.sinh(np.linspace(0.01, np.arcsinh(reach_px / core_px), 70))
    angles = np.linspace(0, 2 * np.pi, 36, endpoint=False)
    dx_px, dy_px = np.outer(radii_px, np.cos(angles)).ravel(), np.outer(radii_px, np.sin(angles)).ravel()
    values = psf(dx_px, dy_px)
    gaussians = fit_gaussians(dx_px, dy_px, values, values + 1e-6, _GAUSSIANS).gaussians
    floor = 1e-8  # below this nothing was measured, and the log ratio would be unbounded
    log_ratio = np.log((values + floor) / (Psf(gaussians=gaussians).unscaled(dx_px, dy_px) + floor))
    basis = psf.residual.basis(dx_px, dy_px).toarray()
    coefficients = np.linalg.solve(basis.T @ basis + 1e-4 * np.eye(basis.shape[1]), basis.T @ log_ratio)
    return Psf(gaussians=gaussians, residual=psf.residual.with_coefficients(coefficients)).normalised()


def _rms_errors(misfit: Misfit, parameters: Parameters) -> list[float]:
    """Relative to the luminance, but at least to 30 times the noise and to a hundredth of the photograph's peak."""
    optics = misfit.optics(parameters)
    errors = []
    for index, seen in enumerate(misfit.survey.observations):
        predicted = misfit.predict(optics, index)[0]
        scale = np.maximum(np.maximum(predicted, seen.luminance_cd_m2), 30 * seen.noise_cd_m2)
        scale = np.maximum(scale, 0.01 * scale[seen.usable].max())
        errors.append(float(np.sqrt(np.mean(((predicted - seen.luminance_cd_m2) / scale)[seen.usable] ** 2))))
    return errors
