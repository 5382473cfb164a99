"""What is minimised over the LEDs' lights, and the descent that does it."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, minimize

from calibrator.model.record import Floats
from calibrator.model.separable import SeparableBacklight
from calibrator.rendering.perceptual.errors import ErrorCurves

_NEGLIGIBLE_ERROR = 1e-6
_POWER_STIFFNESS = 100.0
_MEMORY = 6


@dataclass(frozen=True)
class Objective:
    """Mean squared PU21 error, plus ``code_price`` for each LED code spent."""

    backlight: SeparableBacklight
    curves: ErrorCurves
    code_price: float

    def __call__(self, lights: Floats, code_sum: float) -> tuple[float, Floats]:
        """The value, and the gradient of its error part."""
        cd_m2 = self.backlight.luminance_cd_m2(lights)
        error, slopes = self.curves(cd_m2)
        value = max(error, 0) + self.code_price * code_sum + _NEGLIGIBLE_ERROR
        return value, self.backlight.gradient(lights, cd_m2, slopes)


@dataclass
class PowerLimit:
    """Σ codes ≤ ``code_sum`` as an augmented Lagrangian, whose multiplier lasts from one descent to the next."""

    code_sum: int
    multiplier: float = 0.0

    def force(self, spent: float) -> float:
        return max(self.multiplier + _POWER_STIFFNESS * (spent / self.code_sum - 1), 0)


def descend(
    objective: Objective,
    limit: PowerLimit,
    lights: Floats,
    box: tuple[Floats, Floats],
    codes_per_light: Floats,
    scales: Floats,
    evaluations: int,
) -> Floats:
    """L-BFGS-B on the objective's logarithm, in steps of ``scales`` of light."""

    def value_and_gradient(scaled: Floats) -> tuple[float, Floats]:
        spent = float(codes_per_light @ (scaled * scales))
        value, gradient = objective(scaled * scales, spent)
        force = limit.force(spent)
        gradient = gradient / value + (objective.code_price / value + force / limit.code_sum) * codes_per_light
        return np.log(value) + force**2 / (2 * _POWER_STIFFNESS), gradient * scales

    options = {"maxfun": evaluations, "maxcor": _MEMORY, "ftol": 1e-7, "gtol": 0}
    bounds = Bounds(box[0] / scales, box[1] / scales)
    found = minimize(value_and_gradient, lights / scales, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    lights = np.clip(found.x * scales, *box)
    limit.multiplier = limit.force(float(codes_per_light @ lights))
    return lights
