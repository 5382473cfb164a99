"""Reducing a picture to one channel, or to blocks."""

import numpy as np

from calibrator.model.record import Floats


def brightest_channel(demand_cd_m2: Floats) -> Floats:
    red, green, blue = np.moveaxis(demand_cd_m2, -1, 0)
    return np.maximum(np.maximum(red, green), np.maximum(blue, 0))


def by_blocks(how: np.ufunc, picture: Floats, side_px: int) -> Floats:
    """Blocks at the right and the bottom may be smaller."""
    for axis in (0, 1):
        picture = how.reduceat(picture, np.arange(0, picture.shape[axis], side_px), axis=axis)
    return picture
