"""CIELAB and IPT, each as matrix · compress(matrix · XYZ), with white at Y = 1 and lightness from 0 to 1."""

from dataclasses import dataclass

import numpy as np

from calibrator.model.colour import D65_XY, REC709_TO_XYZ, xy_to_xyz
from calibrator.model.record import Floats

_KNEE = (6 / 29) ** 3


def transformed(matrix: Floats, picture: Floats) -> Floats:
    return np.tensordot(matrix.astype(picture.dtype), picture, 1)


@dataclass(frozen=True, eq=False)
class Space:
    """Colours are given as linear Rec. 709. The power law becomes a straight line near black."""

    to_cones: Floats
    exponent: float
    to_opponents: Floats

    def slopes(self, rec709: Floats) -> Floats:
        """Of the compression, for each cone."""
        return self.exponent * np.maximum(transformed(self.to_cones, rec709), _KNEE) ** np.float32(self.exponent - 1)

    def __call__(self, rec709: Floats) -> Floats:
        cones = transformed(self.to_cones, rec709)
        above = np.maximum(cones, _KNEE)
        power = above ** np.float32(self.exponent)
        return transformed(self.to_opponents, power + self.exponent * power / above * (cones - above))

    def linearised(self, slopes: Floats, rec709: Floats) -> Floats:
        """The Jacobian with these slopes, applied to colours."""
        return transformed(self.to_opponents, slopes * transformed(self.to_cones, rec709))

    @property
    def at_grey(self) -> Floats:
        """The Jacobian at any grey, but for a factor."""
        return self.to_opponents @ self.to_cones


LAB = Space(REC709_TO_XYZ / xy_to_xyz(D65_XY)[:, None], 1 / 3, np.array([[0, 1.16, 0], [5, -5, 0], [0, 2, -2]]))
# Ebner and Fairchild 1998
IPT = Space(
    np.array([[0.4002, 0.7075, -0.0807], [-0.2280, 1.1500, 0.0612], [0, 0, 0.9184]]) @ REC709_TO_XYZ,
    0.43,
    np.array([[0.4, 0.4, 0.2], [4.455, -4.851, 0.396], [0.8056, 0.3572, -1.1628]]),
)
