"""Converting pixels from the primaries that an image file states."""

from collections.abc import Sequence

import numpy as np

from calibrator.model.colour import D65_XY, REC709_PRIMARIES_XY, XYZ_TO_REC709, rgb_to_xyz_matrix
from calibrator.model.record import Floats

REC709_CHROMATICITIES = tuple(float(value) for value in np.ravel([*REC709_PRIMARIES_XY, D65_XY]))
XYZ_CHROMATICITIES = (1.0, 0.0, 0.0, 1.0, 0.0, 0.0, 1 / 3, 1 / 3)


def to_xyz_matrix(chromaticities: Sequence[float]) -> Floats:
    """``chromaticities`` are x and y of red, green, blue and white."""
    xy = np.reshape(chromaticities, (4, 2))
    if not (xy[3, 1] > 0 and abs(np.linalg.det(np.column_stack([xy[:3], np.ones(3)]))) > 1e-6):
        raise ValueError("its chromaticities describe no colour space")
    return rgb_to_xyz_matrix(xy[:3], xy[3])


def to_rec709(rgb: Floats, chromaticities: Sequence[float]) -> Floats:
    """The same XYZ in Rec. 709 primaries; the white point is not adapted."""
    if np.allclose(chromaticities, REC709_CHROMATICITIES, rtol=0, atol=1e-4):
        return rgb
    return rgb @ (XYZ_TO_REC709 @ to_xyz_matrix(chromaticities)).T.astype(np.float32)
