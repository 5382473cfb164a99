"""Cores of a PSF that Gaussians describe poorly (the dissertation on HDR backlights, chapter 3)."""

from typing import Literal, Self

import numpy as np
from pydantic import PositiveFloat, model_validator
from scipy import ndimage

from calibrator.model.record import Floats, Matrix, Record

ShapeName = Literal["b-spline", "lambertian", "table"]
MOST_TABLE_SIDE = 513


class PsfShape(Record):
    """``weight`` times a function of (dx, dy) / ``scale_px``.

    The scale is a B-spline's knot spacing, a Lambertian emitter's distance, or a table's step.
    A table is centred on the LED, and is 0 beyond its edges.
    """

    name: ShapeName
    scale_px: tuple[PositiveFloat, PositiveFloat]
    weight: PositiveFloat = 1.0
    values: Matrix | None = None

    @model_validator(mode="after")
    def _check_values(self) -> Self:
        if (self.name == "table") != (self.values is not None):
            raise ValueError('a shape has values if, and only if, its name is "table"')
        if self.values is not None:
            if not 3 <= min(self.values.shape) <= max(self.values.shape) <= MOST_TABLE_SIDE:
                raise ValueError(f"a table needs from 3 to {MOST_TABLE_SIDE} rows and columns")
            if self.values.min() < 0 or self.values[len(self.values) // 2, self.values.shape[1] // 2] <= 0:
                raise ValueError("a table needs light in its middle, and no negative values")
        return self

    def __call__(self, dx_px: Floats, dy_px: Floats) -> Floats:
        x, y = np.broadcast_arrays(dx_px / self.scale_px[0], dy_px / self.scale_px[1])
        if self.values is not None:
            rows, columns = self.values.shape
            cells = np.array([y.ravel() + (rows - 1) / 2, x.ravel() + (columns - 1) / 2])
            values = ndimage.map_coordinates(self.values, cells, order=3, mode="constant")
            return self.weight * np.maximum(values, 0).reshape(x.shape)
        if self.name == "lambertian":
            return self.weight / (1 + x**2 + y**2) ** 2
        return self.weight * quadratic_b_spline(x) * quadratic_b_spline(y) / quadratic_b_spline(np.zeros(1))[0] ** 2

    @property
    def reach_px(self) -> float:
        """A distance at which it is well below half of its peak."""
        return max(self.scale_px) * (2 if self.values is None else max(self.values.shape) / 2)


def quadratic_b_spline(x: Floats) -> Floats:
    """Its copies, one unit apart, add up to 1."""
    distance = np.abs(x)
    return np.where(distance < 0.5, 0.75 - distance**2, 0.5 * np.maximum(1.5 - distance, 0) ** 2)
