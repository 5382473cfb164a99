"""Designing a PSF that makes even fields (the dissertation on HDR backlights, §4.2 and §4.3).

Lengths are in LED spacings. F is the root of the summed squares of the rms errors of the three fields.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from calibrator.analysis.uniformity import Glow, field_errors
from calibrator.model.record import Floats

PLANE_PIXELS = 10
DISTANCES = np.round(np.arange(0.3, 1.21, 0.02), 2)
_MAX_EVALUATIONS = 60


@dataclass(frozen=True, eq=False)
class Mix:
    """``weights`` has one for each sub-pattern, of which the largest is 1."""

    weights: Floats
    rms_errors: Floats

    @property
    def f(self) -> float:
        return float(np.linalg.norm(self.rms_errors))


@dataclass(frozen=True, eq=False)
class PlaneDesign:
    """``f_by_distance`` is the least F at each of ``DISTANCES``, and the rest is for the best of those."""

    f_by_distance: Floats
    distance: float
    mix: Mix
    plane: Floats


def best_mix(sub_patterns: Sequence[Glow], reach: int = 1) -> Mix:
    """The sum of these glows, with no negative weight, that has the least F. They end within ``reach`` + ½."""
    across, down = (each.ravel() for each in np.meshgrid(*[np.linspace(-0.5, 0.5, PLANE_PIXELS + 1)] * 2))
    led_y, led_x = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1)
    lights = np.array([glow(across[:, None] - led_x, down[:, None] - led_y) for glow in sub_patterns])
    sizes = lights.sum(axis=2).mean(axis=1)
    lights /= sizes[:, None, None]

    def errors(weights: Floats) -> Floats:
        return field_errors(np.tensordot(weights, lights, 1), led_x, across) / np.sqrt(len(across))

    # Only the weights' ratios matter, so one more residual holds their sum.
    start = np.full(len(lights), 1 / len(lights))
    found = least_squares(
        lambda each: np.r_[errors(each).ravel(), each.sum() - 1],
        start,
        bounds=(0, np.inf),
        ftol=1e-5,
        max_nfev=_MAX_EVALUATIONS,
    )
    weights = found.x / sizes
    return Mix(weights / weights.max(), np.linalg.norm(errors(found.x), axis=1))


def plane_groups() -> Floats:
    """For each pixel of the emitting plane, the number of its group: those that its symmetry makes equal."""
    down, across = np.abs(np.indices((PLANE_PIXELS,) * 2) - (PLANE_PIXELS - 1) / 2).astype(int)
    outer, inner = np.maximum(down, across), np.minimum(down, across)
    return outer * (outer + 1) // 2 + inner


def plane_glow(emitted: Floats, distance: float) -> Glow:
    """A Lambertian plane of one spacing, between black baffles that reach halfway to the screen."""
    rows, columns = np.nonzero(emitted)
    y, x = (np.array([rows, columns]) + 0.5) / PLANE_PIXELS - 0.5

    def glow(dx: Floats, dy: Floats) -> Floats:
        dx, dy = dx[..., None], dy[..., None]
        clears_baffles = (np.abs(dx + x) <= 1) & (np.abs(dy + y) <= 1)
        return (clears_baffles * (1 + ((dx - x) ** 2 + (dy - y) ** 2) / distance**2) ** -2) @ emitted[rows, columns]

    return glow


def design_plane(distances: Floats = DISTANCES) -> PlaneDesign:
    groups = plane_groups()
    mixes = [
        best_mix([plane_glow(1.0 * (groups == group), distance) for group in np.unique(groups)])
        for distance in distances
    ]
    best = int(np.argmin([mix.f for mix in mixes]))
    return PlaneDesign(
        np.array([mix.f for mix in mixes]), float(distances[best]), mixes[best], mixes[best].weights[groups.astype(int)]
    )
