"""Alternating least squares in linear light, for video. A warm start needs few iterations."""

import numpy as np

from calibrator.model.record import Floats
from calibrator.rendering.mixed.base import MixedMethod

_COLD_ITERATIONS, _WARM_ITERATIONS, _SETTLING_ITERATIONS = 24, 6, 2
_DARKEST = 0.01


class AlternatingLeastSquares(MixedMethod):
    def choose(self, sampled: Floats, start: Floats | None) -> Floats:
        factors = self.factors(sampled, start, np.eye(3))
        # Errors count as they would in a picture's gamma-encoded values, roughly.
        weights = 1 / (np.abs(sampled).mean(axis=0) + np.float32(_DARKEST))
        factors.improve(sampled, weights, self.price, _COLD_ITERATIONS if start is None else _WARM_ITERATIONS)
        return self.round_in_turns(factors, lambda: factors.improve(sampled, weights, self.price, _SETTLING_ITERATIONS))
