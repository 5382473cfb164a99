"""Least-squares fit of concentric elliptical Gaussians to scattered samples."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import least_squares, nnls

from calibrator.model.display import Gaussian
from calibrator.model.errors import InputError
from calibrator.model.record import Floats

_PER_TERM = 4
_START_WIDTHS = 24
_MAX_EVALUATIONS = 60
_WEIGHT_RANGE = (1e-12, 1e2)  # of the peak
_MAX_SHEAR = 5.0
# Keeps a term round where the samples say nothing about its shape; in standard deviations per unit of log aspect.
_ROUNDNESS = 0.05


@dataclass(frozen=True)
class GaussianFit:
    """Terms from narrowest to widest, with weights in the units of the fitted values."""

    gaussians: tuple[Gaussian, ...]
    centre_px: tuple[float, float]


def fit_gaussians(
    dx_px: ArrayLike,
    dy_px: ArrayLike,
    values: ArrayLike,
    sigmas: ArrayLike,
    count: int = 4,
    free_centre: bool = False,
) -> GaussianFit:
    """Minimise Σ ((model − value) / sigma)² over ``count`` terms, centred on (0, 0) or, if free, near it.

    Samples that are not finite, or whose standard deviation is not positive, are left out.
    """
    samples = np.array(np.broadcast_arrays(dx_px, dy_px, values, sigmas), np.float64).reshape(4, -1)
    dx, dy, measured, deviations = samples[:, np.isfinite(samples).all(axis=0) & (samples[3] > 0)]
    if len(measured) < _PER_TERM * count + 2 * free_centre or not (measured > 0).any():
        raise InputError(
            f"{len(measured)} usable samples, {(measured > 0).sum()} of them lit, are too few for {count} Gaussians. "
            "Measure more of the LED's spot."
        )
    peak = float(measured.max())
    problem = _Problem(dx, dy, measured / peak, deviations / peak, count, free_centre)
    narrowest_px, widest_px = problem.width_range_px()
    lower = [np.log(_WEIGHT_RANGE[0]), np.log(narrowest_px), np.log(narrowest_px), -_MAX_SHEAR] * count
    upper = [np.log(_WEIGHT_RANGE[1]), np.log(widest_px), np.log(widest_px), _MAX_SHEAR] * count
    bounds = np.r_[lower, [-np.inf] * 2 * free_centre], np.r_[upper, [np.inf] * 2 * free_centre]
    start = np.clip(problem.start(np.geomspace(1.5 * narrowest_px, widest_px / 2, _START_WIDTHS)), *bounds)
    # Steps from the start, so that the first trust region is of order one whatever the units.
    step = least_squares(
        lambda step: problem.residuals(start + step),
        np.zeros_like(start),
        lambda step: problem.jacobian(start + step),
        bounds=(bounds[0] - start, bounds[1] - start),
        ftol=1e-5,
        max_nfev=_MAX_EVALUATIONS,
    ).x
    terms, (x_px, y_px) = problem.split(start + step)
    gaussians = sorted((_as_gaussian(term, peak) for term in terms), key=lambda g: g.sigma_x_px * g.sigma_y_px)
    return GaussianFit(tuple(gaussians), (float(x_px), float(y_px)))


class _Problem:
    """A term is (ln w, ln a, ln b, s) for w · exp(−(u² + v²) / 2), with u = (x + s·y) / a and v = y / b.

    Unlike an angle, the shear s stays meaningful when the term is round.
    """

    def __init__(self, dx: Floats, dy: Floats, values: Floats, sigmas: Floats, count: int, free_centre: bool) -> None:
        self.dx, self.dy, self.values, self.sigmas = dx, dy, values, sigmas
        self.count, self.free_centre = count, free_centre
        self.radii = np.hypot(dx, dy)
        self.centre_unit_px = float(np.median(self.radii[values >= 0.5]))
        shape_penalty = _ROUNDNESS * np.kron(np.eye(count), [[0, 1, -1, 0], [0, 0, 0, 1]])
        self.penalty = np.pad(shape_penalty, ((0, 0), (0, 2 * free_centre)))

    def width_range_px(self) -> tuple[float, float]:
        """A narrower term could hide between the samples or follow their noise; a wider one is a constant."""
        narrowest_px = max(0.4 * np.partition(self.radii, 3)[3], 0.1 * self.centre_unit_px, 1e-3)
        return float(narrowest_px), float(4 * max(self.radii.max(), narrowest_px))

    def start(self, widths_px: Floats) -> Floats:
        """Non-negative least squares over round terms, merged or split to the wanted number."""
        columns = np.exp(-0.5 * np.minimum((self.radii[:, None] / widths_px) ** 2, 200)) / self.sigmas[:, None]
        norms = np.linalg.norm(columns, axis=0)
        triangle = np.asarray(np.linalg.qr(np.column_stack([columns / norms, self.values / self.sigmas]), mode="r"))
        shares = nnls(triangle[:, :-1], triangle[:, -1], maxiter=100 * len(widths_px))[0]
        if not shares.any():
            raise InputError("The samples show no spot of light above their noise. Check that the LED was on.")
        # Each row: ln width, weight, and the term's share of the weighted data.
        terms = np.column_stack([np.log(widths_px), shares / norms, shares])[shares > 0]
        while len(terms) > self.count:
            ln_width, share = terms[:, 0], terms[:, 2]
            at = int(np.argmin(np.diff(ln_width) ** 2 / (1 / share[:-1] + 1 / share[1:])))
            pair = terms[at : at + 2]
            merged = [np.average(pair[:, 0], weights=pair[:, 2]), *pair[:, 1:].sum(axis=0)]
            terms = np.vstack([terms[:at], merged, terms[at + 2 :]])
        while len(terms) < self.count:
            at = int(np.argmax(terms[:, 2]))
            halves = terms[at] * [1, 0.5, 0.5] + [[-0.2, 0, 0], [0.2, 0, 0]]
            terms = np.vstack([terms[:at], halves, terms[at + 1 :]])
        round_terms = np.column_stack([np.log(terms[:, 1]), terms[:, 0], terms[:, 0], np.zeros(self.count)])
        return np.r_[round_terms.ravel(), np.zeros(2 * self.free_centre)]

    def split(self, parameters: Floats) -> tuple[Floats, Floats]:
        """The terms, one to a row, and the centre in pixels."""
        terms = parameters[: _PER_TERM * self.count].reshape(self.count, _PER_TERM)
        return terms, parameters[-2:] * self.centre_unit_px if self.free_centre else np.zeros(2)

    def residuals(self, parameters: Floats) -> Floats:
        lights, _, _ = self._evaluate(parameters)
        return np.r_[lights.sum(axis=0) - self.values / self.sigmas, self.penalty @ parameters]

    def jacobian(self, parameters: Floats) -> Floats:
        lights, u, v = self._evaluate(parameters)
        terms, centre_px = self.split(parameters)
        a, b, shear = np.exp(terms[:, 1:2]), np.exp(terms[:, 2:3]), terms[:, 3:]
        by_x = lights * u / a
        by_term = np.stack([lights, lights * u**2, lights * v**2, -by_x * (self.dy - centre_px[1])], axis=1)
        rows = by_term.reshape(-1, len(self.dx))
        if self.free_centre:
            by_centre = np.array([by_x.sum(axis=0), (by_x * shear + lights * v / b).sum(axis=0)])
            rows = np.vstack([rows, by_centre * self.centre_unit_px])
        return np.hstack([rows, self.penalty.T]).T

    def _evaluate(self, parameters: Floats) -> tuple[Floats, Floats, Floats]:
        """Each term's light in standard deviations, and its u and v; one row per term."""
        terms, centre_px = self.split(parameters)
        ln_weight, ln_a, ln_b, shear = terms.T[..., None]
        x, y = self.dx - centre_px[0], self.dy - centre_px[1]
        u, v = (x + shear * y) * np.exp(-ln_a), y * np.exp(-ln_b)
        # The cap avoids denormal numbers, which are slow.
        return np.exp(ln_weight - np.minimum(0.5 * (u**2 + v**2), 100)) / self.sigmas, u, v


def _as_gaussian(term: Floats, peak: float) -> Gaussian:
    """Principal axes, with the x axis the one within 45° of the horizontal."""
    weight, a, b = np.exp(term[:3])
    to_pixels = np.array([[a, -term[3] * b], [0, b]])
    axes, sigmas_px, _ = np.linalg.svd(to_pixels)
    x_axis = int(np.argmax(np.abs(axes[0])))
    return Gaussian(
        weight=float(weight * peak),
        sigma_x_px=float(sigmas_px[x_axis]),
        sigma_y_px=float(sigmas_px[1 - x_axis]),
        angle_deg=float(np.degrees(np.arctan(axes[1, x_axis] / axes[0, x_axis]))),
    )
