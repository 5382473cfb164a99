"""Conversions between linear RGB and CIE 1931 XYZ."""

import numpy as np
from numpy.typing import ArrayLike

from calibrator.model.record import Floats

REC709_PRIMARIES_XY = ((0.64, 0.33), (0.30, 0.60), (0.15, 0.06))
D65_XY = (0.3127, 0.3290)


def xy_to_xyz(xy: ArrayLike) -> Floats:
    """XYZ with Y = 1, along the last axis."""
    x, y = np.moveaxis(np.asarray(xy, dtype=np.float64), -1, 0)
    return np.stack([x / y, np.ones_like(x), (1 - x - y) / y], axis=-1)


def rgb_to_xyz_matrix(primaries_xy: ArrayLike, white_xy: ArrayLike) -> Floats:
    """The matrix M for XYZ = M @ RGB, with Y = 1 for RGB = (1, 1, 1)."""
    x, y = np.asarray(primaries_xy, dtype=np.float64).T
    primaries = np.array([x, y, 1 - x - y])
    return primaries * np.linalg.solve(primaries, xy_to_xyz(white_xy))


REC709_TO_XYZ = rgb_to_xyz_matrix(REC709_PRIMARIES_XY, D65_XY)
XYZ_TO_REC709 = np.linalg.inv(REC709_TO_XYZ)
REC709_LUMINANCE = REC709_TO_XYZ[1]
