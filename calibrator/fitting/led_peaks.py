"""New LED amplitudes for a backlight whose other parts are known, by regularised linear least squares."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import LinearOperator, lsqr

from calibrator.fitting.observation import Survey
from calibrator.model.backlight import LedBacklight
from calibrator.model.record import Floats
from calibrator.model.separable import SeparableBacklight

_MODEL_ERROR = 0.01
_CORRELATED_NODES = 16  # the model's errors are smooth, so more nodes are not more evidence
_CHANGE_SIGMA = 0.05
_SHUTTER_SIGMA = 0.01
_ABSOLUTE_SIGMA = 1e-4
_PASSES = 3
_TOLERANCE = 1e-4
_MAX_ITERATIONS = 200


@dataclass(frozen=True, eq=False)
class PeakFit:
    """``gains`` and ``rms_errors`` are by photograph: its brightness against the model's, and what is left."""

    amplitudes_cd_m2: Floats
    gains: dict[str, float]
    rms_errors: dict[str, float]


def fit_led_peaks(survey: Survey, old: LedBacklight) -> PeakFit:
    """Each observation's ``lights`` must be the backlight's own."""
    was_dead = np.isin(np.arange(len(old.positions_px)), old.dead_leds)
    units_cd_m2 = np.where(was_dead, np.median(old.amplitudes_cd_m2), old.amplitudes_cd_m2)
    photos = _Photos(survey, old.model_copy(update={"amplitudes_cd_m2": units_cd_m2}))
    level = photos.overall_level(1.0 * ~was_dead)
    ratios: Floats = level * ~was_dead
    gains: Floats = np.ones(len(survey.observations))
    sigmas = np.full(len(ratios), 2 * _CHANGE_SIGMA * level)
    for _ in range(_PASSES):
        level = float(np.median(ratios[~was_dead]))
        ratios, gains = photos.solve(ratios, gains, level * ~was_dead, sigmas)
        # An LED that failed or was replaced is no reason to doubt the photographs, so its prior lets go.
        sigmas = np.hypot(_CHANGE_SIGMA * level, ratios - level * ~was_dead)
    ratios = np.maximum(ratios, 0)
    names = [seen.name for seen in survey.observations]
    return PeakFit(
        ratios * units_cd_m2,
        dict(zip(names, (1 / gains).tolist(), strict=True)),
        dict(zip(names, photos.rms_errors(ratios, gains).tolist(), strict=True)),
    )


class _Photos:
    """The errors (model(ratios) − gain · photograph) / sigma, which are linear in both ratios and gains."""

    def __init__(self, survey: Survey, backlight: LedBacklight) -> None:
        x_px, y_px, seen = survey.grid.x.nodes_px, survey.grid.y.nodes_px, survey.observations
        self._spreader = SeparableBacklight(
            backlight, x_px, y_px, _TOLERANCE, blur_px=np.sqrt(survey.blur_variance_px2)
        )
        self._lights = [each.lights * each.droop for each in seen]
        self._usable = np.array([each.usable for each in seen])
        luminances = np.array([each.luminance_cd_m2 for each in seen])
        shares = np.array([lights.mean() for lights in self._lights])
        usual_cd_m2 = shares * np.median(luminances.mean(axis=(1, 2)) / shares)
        # Half of the usual level stands in for darker places, where a failed LED leaves mostly glare.
        levels = np.maximum(luminances, 0.5 * usual_cd_m2[:, None, None])
        weights = self._usable / np.hypot(levels, np.array([each.noise_cd_m2 for each in seen]) / _MODEL_ERROR)
        self._seen = weights * luminances
        self._weights = weights
        self._gain_sigmas = np.array([_ABSOLUTE_SIGMA if each.absolute else _SHUTTER_SIGMA for each in seen])

    def overall_level(self, ratios: Floats) -> float:
        return float(self._seen.sum() / self._model(ratios).sum())

    def rms_errors(self, ratios: Floats, gains: Floats) -> Floats:
        squares = np.square(self._errors(ratios, gains) / gains[:, None, None]).sum(axis=(1, 2))
        return np.sqrt(squares / self._usable.sum(axis=(1, 2)))

    def solve(self, ratios: Floats, gains: Floats, expected: Floats, sigmas: Floats) -> tuple[Floats, Floats]:
        """Start from ``ratios`` and ``gains``. The ratios are believed to be within ``sigmas`` of ``expected``."""
        leds, samples = len(ratios), self._seen.size
        start, prior_sigmas = np.r_[ratios, gains], np.r_[sigmas, self._gain_sigmas]
        sigma = _MODEL_ERROR * np.sqrt(_CORRELATED_NODES) * np.mean(np.abs(gains))
        # Each unknown is counted in about its own uncertainty, so the iterations do not grow with the LEDs.
        evidence = np.square(self._seen).sum(axis=(1, 2))
        per_led = 0.1 * evidence.sum() / np.square(expected).sum()
        units = 1 / np.sqrt(np.r_[np.full(leds, per_led), evidence] / sigma**2 + 1 / prior_sigmas**2)

        def forward(step: Floats) -> Floats:
            change = units * step
            return np.r_[self._errors(change[:leds], change[leds:]).ravel() / sigma, change / prior_sigmas]

        def backward(errors: Floats) -> Floats:
            images = errors[:samples].reshape(self._seen.shape) / sigma
            by_unknowns = np.r_[self._model_adjoint(images), -(images * self._seen).sum(axis=(1, 2))]
            return units * (by_unknowns + errors[samples:] / prior_sigmas)

        operator = LinearOperator((samples + len(start), len(start)), forward, backward, dtype=np.float64)
        targets = np.r_[np.zeros(samples), np.r_[expected, np.ones(len(gains))] / prior_sigmas]
        solution = units * lsqr(operator, targets, x0=start / units, atol=1e-3, btol=0, iter_lim=_MAX_ITERATIONS)[0]
        return solution[:leds], solution[leds:]

    def _errors(self, ratios: Floats, gains: Floats) -> Floats:
        return self._model(ratios) - gains[:, None, None] * self._seen

    def _model(self, ratios: Floats) -> Floats:
        return self._weights * [self._spreader.spread(lights * ratios) for lights in self._lights]

    def _model_adjoint(self, images: Floats) -> Floats:
        gathered = [self._spreader.gather(image) for image in self._weights * images]
        return np.einsum("pl,pl->l", self._lights, gathered)
