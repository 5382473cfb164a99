"""The veil that a picture casts over itself in the viewer's eye."""

import cv2
import numpy as np

from calibrator.model.record import Floats

VIEWING_DISTANCE_HEIGHTS = 3.0
_STILES_HOLLADAY = 10.0  # veil = 10 · illuminance / degrees², for young eyes
_NEAREST_DEG = 1.0  # the law holds from here outwards


def veil_cd_m2(blocks_cd_m2: Floats, distance_heights: float = VIEWING_DISTANCE_HEIGHTS) -> Floats:
    """For a picture of square blocks that fills the screen."""
    rows, columns = blocks_cd_m2.shape
    block_rad = 1 / (distance_heights * rows)
    down, across = np.ogrid[1 - rows : rows, 1 - columns : columns]
    angles_deg = np.maximum(np.degrees(np.arctan(block_rad * np.hypot(down, across))), _NEAREST_DEG)
    kernel = _STILES_HOLLADAY * block_rad**2 / angles_deg**2
    return np.maximum(cv2.filter2D(blocks_cd_m2.astype(np.float64), -1, kernel, borderType=cv2.BORDER_CONSTANT), 0)
