"""The LCD's two transmittances at each pixel, for given backlights."""

import numpy as np

from calibrator.model.record import Floats


def best_modulations(fields: Floats, target: Floats, least: float, likeness: float) -> Floats:
    """Minimise |½ Σ m·field − target|² + γ·(m₀ − m₁)² with both m from ``least`` to 1.

    γ is ``likeness`` times the target's own square, so that it weighs the same in shadows as in highlights.
    """
    first, second = fields / 2
    gamma = likeness * _dot(target, target) + 1e-6 * (_dot(first, first) + _dot(second, second)) + np.float32(1e-15)
    a, b, c = _dot(first, first) + gamma, _dot(first, second) - gamma, _dot(second, second) + gamma
    u, v = _dot(first, target), _dot(second, target)
    # From the free optimum, clipped, one exact step in each direction and back lands on the box's optimum.
    m0 = np.clip((c * u - b * v) / np.maximum(a * c - b * b, 1e-7 * a * c), least, 1)
    m1 = np.clip((v - b * m0) / c, least, 1)
    return np.array([np.clip((u - b * m1) / a, least, 1), m1])


def _dot(one: Floats, other: Floats) -> Floats:
    return one[0] * other[0] + one[1] * other[1] + one[2] * other[2]
