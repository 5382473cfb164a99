"""The smooth gain across the screen that no LED explains: diffuser, films and edge fall-off."""

from typing import Self

import numpy as np
from pydantic import model_validator
from scipy.interpolate import BSpline

from calibrator.model.record import Floats, Matrix, Record, Vector


def spline_basis(knots_px: Floats, positions_px: Floats) -> Floats:
    """Cubic B-splines on the knots, one row per position and ``len(knots_px) + 2`` columns."""
    clamped = np.pad(knots_px, 3, mode="edge")
    return BSpline.design_matrix(np.clip(positions_px, knots_px[0], knots_px[-1]), clamped, 3).toarray()


class FlatField(Record):
    """The gain's logarithm is a bicubic B-spline; ``log_gains`` has its coefficients, rows downwards."""

    knots_x_px: Vector
    knots_y_px: Vector
    log_gains: Matrix

    @model_validator(mode="after")
    def _check_shape(self) -> Self:
        if any(len(knots) < 2 or (np.diff(knots) <= 0).any() for knots in (self.knots_x_px, self.knots_y_px)):
            raise ValueError("knots must rise")
        if self.log_gains.shape != (len(self.knots_y_px) + 2, len(self.knots_x_px) + 2):
            raise ValueError("log_gains needs two more rows and columns than there are knots")
        return self

    def on_lattice(self, x_px: Floats, y_px: Floats) -> Floats:
        """The gain at every pair of ``y_px`` and ``x_px``."""
        down, across = spline_basis(self.knots_y_px, y_px), spline_basis(self.knots_x_px, x_px)
        return np.exp(down @ self.log_gains @ across.T)

    def at(self, points_px: Floats) -> Floats:
        """The gain at points of shape (n, 2)."""
        across, down = (
            spline_basis(self.knots_x_px, points_px[:, 0]),
            spline_basis(self.knots_y_px, points_px[:, 1]),
        )
        return np.exp(((down @ self.log_gains) * across).sum(axis=1))
