"""The LEDs' response and the supply's droop, told apart by ramping many LEDs and then only a few."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from calibrator.fitting.led_curve import LedCurveFit, fit_led_curve
from calibrator.model.backlight import Droop
from calibrator.model.record import Floats, Integers

_READING_SIGMA = 0.004
_DROOP_SIGMAS = (0.3, 0.03)


@dataclass(frozen=True, eq=False)
class LedRamp:
    """Readings of one group of LEDs, which is ``share`` of them all, with the others off."""

    share: float
    codes: Integers
    luminances_cd_m2: Floats


def fit_led_drive(many: LedRamp, few: LedRamp, max_code: int) -> tuple[LedCurveFit, Droop]:
    """Both ramps follow the same response, so their ratio changes only through the difference in load."""
    droop = Droop()
    lights = many.luminances_cd_m2 / many.luminances_cd_m2.max()
    for _ in range(3):
        unloaded = many.luminances_cd_m2 / droop(many.share * lights)
        response = fit_led_curve(many.codes, unloaded, max_code)
        lights = response.curve.light(many.codes / max_code)
        few_lights = response.curve.light(few.codes / max_code)
        loaded = response.full_scale * few_lights * droop(many.share * few_lights)
        droop = _fit_droop(loaded, few.luminances_cd_m2, many.share * few_lights, few.share * few_lights)
    return fit_led_curve(many.codes, many.luminances_cd_m2 / droop(many.share * lights), max_code), droop


def _fit_droop(many_cd_m2: Floats, few_cd_m2: Floats, many_loads: Floats, few_loads: Floats) -> Droop:
    # Near the dead zone LEDs differ from each other, which would pass for droop.
    clear = (few_cd_m2 > 0) & (many_cd_m2 > 0.02 * many_cd_m2.max())
    terms = np.column_stack([np.ones(len(clear)), few_loads - many_loads, few_loads**2 - many_loads**2])[clear]
    design = np.vstack([terms / _READING_SIGMA, np.diag(1 / np.array([1e3, *_DROOP_SIGMAS]))])
    targets = np.r_[np.log(many_cd_m2[clear] / few_cd_m2[clear]) / _READING_SIGMA, 0, 0, 0]
    _, linear, quadratic = least_squares(
        lambda x: design @ x - targets, np.linalg.lstsq(design, targets)[0], loss="soft_l1", f_scale=2
    ).x
    return Droop(linear=linear, quadratic=quadratic)
