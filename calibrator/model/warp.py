"""A smooth map from one picture's pixels to another's."""

from typing import Self

import numpy as np
from pydantic import PositiveFloat, model_validator

from calibrator.model.record import Floats, Matrix, Record

_POWERS = [(total - down, down) for total in range(6) for down in range(total + 1)]
_TERM_COUNTS = (3, 6, 10, 15, 21)
_INVERSE_POINTS = 40


class Warp(Record):
    """A polynomial in u = 2·(x + ½)/width − 1 and v likewise, with terms 1, u, v, u², uv, v², u³ and so on.

    ``coefficients`` has a row for each term, with its share of the other picture's x and y.
    """

    size_px: tuple[PositiveFloat, PositiveFloat]
    coefficients: Matrix

    @model_validator(mode="after")
    def _check_terms(self) -> Self:
        if len(self.coefficients) not in _TERM_COUNTS or self.coefficients.shape[1] != 2:
            raise ValueError("coefficients needs an [x, y] for each term of a polynomial of degree 1 to 5")
        return self

    @classmethod
    def through(cls, size_px: tuple[float, float], from_px: Floats, to_px: Floats, degree: int) -> Self:
        """The least-squares fit to pairs of points."""
        terms = _terms(size_px, from_px, _TERM_COUNTS[degree - 1])
        return cls(size_px=size_px, coefficients=np.linalg.lstsq(terms, to_px)[0])

    def __call__(self, points_px: Floats) -> Floats:
        """x and y run along the last axis."""
        return _terms(self.size_px, points_px, len(self.coefficients)) @ self.coefficients

    def on_pixels(self, width: int, height: int) -> Floats:
        """Shape (height, width, 2), in single precision."""
        table = np.zeros((6, 6, 2))
        for (across, down), row in zip(_POWERS, self.coefficients, strict=False):
            table[down, across] = row
        u, v = (
            np.vander(2 * (np.arange(count) + 0.5) / side - 1, 6, increasing=True)
            for count, side in zip((width, height), self.size_px, strict=True)
        )
        return np.stack([v @ table[..., axis] @ u.T for axis in (0, 1)], axis=-1).astype(np.float32)

    def inverse(self, other_size_px: tuple[float, float]) -> Self:
        """Good over this picture, and a little beyond it."""
        fractions = np.linspace(-0.05, 1.05, _INVERSE_POINTS)
        points_px = np.stack(np.meshgrid(fractions, fractions), axis=-1).reshape(-1, 2) * self.size_px
        return self.through(other_size_px, self(points_px), points_px, degree=5)


def _terms(size_px: tuple[float, float], points_px: Floats, count: int) -> Floats:
    u, v = np.moveaxis(2 * (points_px + 0.5) / size_px - 1, -1, 0)
    return np.stack([u**across * v**down for across, down in _POWERS[:count]], axis=-1)
