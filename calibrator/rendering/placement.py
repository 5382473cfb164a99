"""Putting an image of any size on the LCD."""

from typing import Literal, get_args

import cv2
import numpy as np

from calibrator.model.errors import InputError
from calibrator.model.record import Floats

Placement = Literal["fit", "fill", "1:1"]


def place(image: Floats, width: int, height: int, placement: Placement = "fit") -> Floats:
    """Centred on black, keeping its aspect: whole, covering the screen, or pixel for pixel. It must be finite."""
    if placement not in get_args(Placement):
        raise InputError(f'There is no placement "{placement}". Choose from: {", ".join(get_args(Placement))}.')
    if image.shape[:2] == (height, width):
        return image
    zooms = width / image.shape[1], height / image.shape[0]
    zoom = {"fit": min(zooms), "fill": max(zooms), "1:1": 1.0}[placement]
    # What falls outside is cut off first, so that a thin strip is never enlarged whole.
    seen = tuple(
        _middle(side, max(round(room / zoom), 1)) for side, room in zip(image.shape, (height, width), strict=False)
    )
    image = image[seen] if placement != "fit" else image
    rows, columns = (max(round(zoom * side), 1) for side in image.shape[:2]) if placement != "fill" else (height, width)
    screen = np.zeros((height, width, 3), np.float32)
    # Neither filter overshoots, which would ring around a highlight.
    interpolation = cv2.INTER_AREA if zoom < 1 else cv2.INTER_LINEAR
    screen[_middle(height, rows), _middle(width, columns)] = cv2.resize(
        image, (columns, rows), interpolation=interpolation
    )
    return screen


def _middle(length: int, wanted: int) -> slice:
    first = max(length - wanted, 0) // 2
    return slice(first, first + wanted)
