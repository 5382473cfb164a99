"""Where an LCD pixel appears in the camera's picture: perspective, then radial lens distortion."""

from dataclasses import dataclass, replace
from typing import Self

import cv2
import numpy as np
from scipy.optimize import least_squares

from calibrator.model.record import Floats

# Plausible sizes of k1, k2, k3 and the distortion centre's x and y, in half diagonals of the picture.
_LENS_SIGMAS = np.array([0.3, 0.1, 0.03, 0.05, 0.05])
_DOT_SIGMA_PX = 0.1


def project(homography: Floats, points: Floats) -> Floats:
    mapped = points @ homography[:, :2].T + homography[:, 2]
    return mapped[..., :2] / mapped[..., 2:]


def centre_and_radius(picture_shape: tuple[int, ...]) -> tuple[Floats, float]:
    """The picture's middle (x, y) and half diagonal, which are the origin and unit of the lens's formulas."""
    size = np.array(picture_shape[1::-1], dtype=np.float64)
    return (size - 1) / 2, float(np.hypot(*size) / 2)


@dataclass(frozen=True, eq=False)
class Geometry:
    picture_shape: tuple[int, ...]
    homography: Floats
    lens: Floats

    @classmethod
    def fit(cls, picture_shape: tuple[int, ...], lcd_px: Floats, picture_px: Floats) -> "Geometry":
        """Fit matched points, of which a few may be wrong."""
        centre, radius = centre_and_radius(picture_shape)
        start = cv2.findHomography(lcd_px, (picture_px - centre) / radius)[0]

        def with_parameters(parameters: Floats) -> "Geometry":
            return cls(picture_shape, (np.eye(3) + np.r_[parameters[:8], 0].reshape(3, 3)) @ start, parameters[8:])

        def residuals(parameters: Floats) -> Floats:
            misses_px = with_parameters(parameters).to_picture(lcd_px) - picture_px
            return np.r_[misses_px.ravel() / _DOT_SIGMA_PX, parameters[8:] / _LENS_SIGMAS]

        return with_parameters(least_squares(residuals, np.zeros(13), loss="soft_l1", f_scale=2, x_scale="jac").x)

    def to_picture(self, lcd_px: Floats) -> Floats:
        """Picture (x, y) for LCD (x, y), along the last axis."""
        centre, radius = centre_and_radius(self.picture_shape)
        offsets = project(self.homography, lcd_px) - self.lens[3:]
        r2 = np.square(offsets).sum(axis=-1, keepdims=True)
        k1, k2, k3 = self.lens[:3]
        return centre + radius * (self.lens[3:] + offsets * (1 + r2 * (k1 + r2 * (k2 + r2 * k3))))

    def after(self, movement: Floats) -> Self:
        """The geometry of a camera that moved so that LCD point p appears where ``movement``(p) did."""
        return replace(self, homography=self.homography @ movement)

    def pixel_size_px(self, lcd_px: Floats) -> float:
        """The side of a picture pixel, in LCD pixels, near one LCD point."""
        here, right, below = self.to_picture(lcd_px + np.array([[0, 0], [1, 0], [0, 1]]))
        return float(abs(np.linalg.det([right - here, below - here])) ** -0.5)


def values_at(image: Floats, points: Floats) -> Floats:
    """Bilinear samples of a float32 image at points of shape (rows, columns, 2); NaN outside it."""
    return cv2.remap(image, points.astype(np.float32), None, cv2.INTER_LINEAR, borderValue=np.nan)
