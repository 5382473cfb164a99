"""Putting an image of any size on the LCD."""

import cv2
import numpy as np

from calibrator.model.record import Floats


def fit_to_screen(image: Floats, width: int, height: int) -> Floats:
    """The whole image, centred and as large as its aspect allows, between black bars. Its pixels must be finite."""
    zoom = min(width / image.shape[1], height / image.shape[0])
    rows, columns = (max(round(zoom * side), 1) for side in image.shape[:2])
    top, left = (height - rows) // 2, (width - columns) // 2
    # Neither filter overshoots, which would ring around a highlight.
    interpolation = cv2.INTER_AREA if zoom < 1 else cv2.INTER_LINEAR
    screen = np.zeros((height, width, 3), np.float32)
    screen[top : top + rows, left : left + columns] = cv2.resize(image, (columns, rows), interpolation=interpolation)
    return screen
