"""The LEDs' response and the supply's droop, told apart by ramping many LEDs and then only a few."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import isotonic_regression, least_squares

from calibrator.fitting.led_curve import LedCurveFit, fit_led_curve
from calibrator.model.backlight import Droop
from calibrator.model.record import Floats, Integers, Mask
from calibrator.model.response import LedCurve

_READING_SIGMA = 0.004
_RESPONSE_SPREAD = 0.01  # of the exponent, between the two groups' LEDs
_RATIO_SIGMA = 0.003
_DROOP_SIGMAS = (0.3, 0.03)


@dataclass(frozen=True, eq=False)
class LedRamp:
    """Readings of the LEDs in ``group``, with the others off."""

    group: Mask
    codes: Integers
    luminances_cd_m2: Floats

    @property
    def share(self) -> float:
        return float(self.group.mean())


@dataclass(frozen=True)
class LedDriveFit:
    """``droop_uncertainty`` is the relative standard deviation of the droop at the larger ramp's full load."""

    response: LedCurveFit
    droop: Droop
    droop_uncertainty: float


def rough_led_drive(many: LedRamp, few: LedRamp, max_code: int, with_droop: bool = True) -> tuple[LedCurve, Droop]:
    """Straight lines through the readings: enough to fit a backlight with, since each photograph has its own gain."""
    droop, _, unloaded_cd_m2 = _separated(many, few, None, with_droop)
    lights = isotonic_regression(unloaded_cd_m2).x.clip(0)
    return LedCurve(drives=np.r_[0, many.codes / max_code], lights=np.r_[0, lights / lights[-1]]), droop


def fit_led_drive(
    many: LedRamp, few: LedRamp, max_code: int, unloaded_ratio: float, with_droop: bool = True
) -> LedDriveFit:
    """``unloaded_ratio`` is many over few without droop, which a fitted backlight knows.

    With it the droop rests on the brightest readings instead of the dimmest, in which LEDs differ most.
    """
    droop, uncertainty, unloaded_cd_m2 = _separated(many, few, unloaded_ratio, with_droop)
    return LedDriveFit(fit_led_curve(many.codes, unloaded_cd_m2, max_code), droop, uncertainty)


def _separated(
    many: LedRamp, few: LedRamp, unloaded_ratio: float | None, with_droop: bool
) -> tuple[Droop, float, Floats]:
    """The droop, its uncertainty, and the larger ramp without it.

    Both ramps follow the same response, so their ratio changes only through the difference in load.
    """
    loaded = many.luminances_cd_m2 / many.luminances_cd_m2.max()
    lights = np.interp(few.codes, many.codes, loaded)
    clear = (few.luminances_cd_m2 > 0) & (lights > 0.02)
    ratios = lights[clear] * many.luminances_cd_m2.max() / few.luminances_cd_m2[clear]
    droop, uncertainty = Droop(), 0.0
    for _ in range(2 * with_droop):
        unloaded = _unloaded(lights[clear], many.share, droop)
        droop, uncertainty = _fit_droop(ratios, unloaded, many.share, few.share, unloaded_ratio)
    return droop, uncertainty, many.luminances_cd_m2 / droop(many.share * _unloaded(loaded, many.share, droop))


def _unloaded(loaded: Floats, share: float, droop: Droop) -> Floats:
    """The response that, with droop, gives these fractions of the top reading."""
    lights = loaded
    for _ in range(5):
        lights = loaded * droop(share) / droop(share * lights)
    return lights


def _fit_droop(
    ratios: Floats, lights: Floats, many: float, few: float, unloaded_ratio: float | None
) -> tuple[Droop, float]:
    """log ratio = log unloaded ratio + Δ exponent · log light − linear · Δ load − quadratic · Δ load²."""
    terms = [np.ones(len(lights)), np.log(lights), (few - many) * lights, (few**2 - many**2) * lights**2]
    prior_sigmas = np.array([_RATIO_SIGMA if unloaded_ratio else 1e3, _RESPONSE_SPREAD, *_DROOP_SIGMAS])
    prior_means = np.array([np.log(unloaded_ratio or 1), 0, 0, 0])
    design = np.vstack([np.column_stack(terms) / _READING_SIGMA, np.diag(1 / prior_sigmas)])
    targets = np.r_[np.log(ratios) / _READING_SIGMA, prior_means / prior_sigmas]
    start = np.linalg.lstsq(design, targets)[0]
    fitted = least_squares(lambda x: design @ x - targets, start, loss="soft_l1", f_scale=2)
    at_full_load = np.array([0, 0, many, many**2])
    variance = (
        at_full_load @ np.linalg.solve(design.T @ design, at_full_load) * (2 * fitted.cost + 1) / (len(ratios) + 1)
    )
    return Droop(linear=fitted.x[2], quadratic=fitted.x[3]), float(np.sqrt(variance))
