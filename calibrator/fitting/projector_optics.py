"""A projector's blur and fall-off, from photographs through a white LCD."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from calibrator.model.flat_field import FlatField, spline_basis
from calibrator.model.grid import Grid
from calibrator.model.projector_backlight import Blur, Halo
from calibrator.model.record import Floats

_HALO_SIGMAS = (2.5, 6.0, 18.0)  # times the core's
_FLAT_SPANS = 12
_SMOOTHING = 1e-3
_FLOOR = 0.01  # of white: errors are relative above it
_MAX_EVALUATIONS = 20


@dataclass(frozen=True, eq=False)
class Projection:
    """``focused`` is the light aimed at each LCD pixel, and ``seen`` the photograph, both relative to white."""

    focused: Floats
    seen: Floats


def fit_blur(
    projections: Sequence[Projection], black: float, sigma_px: float, photographed: Callable[[Floats], Floats]
) -> tuple[Blur, list[float]]:
    """The blur, and each photograph's relative rms error. ``photographed`` samples the LCD's pixels as ``seen`` is."""
    widest_px = min(projections[0].focused.shape) / 2

    def blur_of(unknowns: Floats) -> Blur:
        across, down, *shares, veil = unknowns.tolist()
        halos = tuple(
            Halo(share=share, sigma_px=min(each * sigma_px, widest_px))
            for share, each in zip(shares, _HALO_SIGMAS, strict=True)
        )
        return Blur(sigma_px=(across * sigma_px, down * sigma_px), halos=halos, veil=veil)

    def errors(unknowns: Floats) -> list[Floats]:
        blur, each = blur_of(unknowns), []
        for projection in projections:
            usable = np.isfinite(projection.seen)
            model, seen = black + (1 - black) * photographed(blur(projection.focused))[usable], projection.seen[usable]
            # The ratio of the sums takes out that bracket's shutter error.
            each.append((model * seen.sum() / model.sum() - seen) / (np.abs(seen) + _FLOOR))
        return each

    start, bounds = np.array([1, 1, 0.02, 0.02, 0.01, 0.01]), ([0.2, 0.2, 0, 0, 0, 0], [4, 4, 0.3, 0.25, 0.2, 0.2])
    found = least_squares(
        lambda unknowns: np.concatenate(errors(unknowns)),
        start,
        bounds=bounds,
        diff_step=1e-2,
        x_scale=start,
        ftol=1e-3,
        max_nfev=_MAX_EVALUATIONS,
    )
    return blur_of(found.x), [float(np.sqrt(np.mean(each**2))) for each in errors(found.x)]


def fit_falloff(size_px: tuple[int, int], grid: Grid, white_cd_m2: Floats) -> tuple[float, FlatField, float]:
    """The luminance in the middle, the flat field relative to that, and its relative rms error."""
    inner = np.r_[0, 0.35, 1:_FLAT_SPANS, _FLAT_SPANS - 0.35, _FLAT_SPANS] / _FLAT_SPANS
    knots_x_px, knots_y_px = (inner * side - 0.5 for side in size_px)
    usable = white_cd_m2 > 0
    design = np.kron(spline_basis(knots_y_px, grid.y.nodes_px), spline_basis(knots_x_px, grid.x.nodes_px))[
        usable.ravel()
    ]
    logs, count = np.log(white_cd_m2[usable]), len(inner) + 2
    bends, same = np.diff(np.eye(count), 2, axis=0), np.eye(count)
    penalty = np.vstack([np.kron(bends, same), np.kron(same, bends)])
    log_gains = np.linalg.solve(design.T @ design + _SMOOTHING * penalty.T @ penalty, design.T @ logs)
    absolute = FlatField(knots_x_px=knots_x_px, knots_y_px=knots_y_px, log_gains=log_gains.reshape(count, count))
    middle_cd_m2 = float(absolute.at(np.array([size_px]) / 2)[0])
    relative = absolute.model_copy(update={"log_gains": absolute.log_gains - np.log(middle_cd_m2)})
    return middle_cd_m2, relative, float(np.std(design @ log_gains - logs))
