"""PNG files whose 8-bit codes are a video signal, so that no value may change on the way."""

from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

from calibrator.formats.atomic import write_bytes
from calibrator.model.errors import InputError

_REMEDY = "Make it with calibrator render."


def read_picture(path: Path) -> NDArray[np.uint8]:
    """RGB of shape (height, width, 3). An alpha channel, as in a screen grab, must be opaque."""
    try:
        content = np.fromfile(path, np.uint8)
        codes = cv2.imdecode(content, cv2.IMREAD_UNCHANGED) if content[:4].tobytes() == b"\x89PNG" else None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}. Check the frame's path.") from None
    except cv2.error:
        codes = None
    if codes is None:
        raise InputError(f"{path} is not a readable PNG file. {_REMEDY}")
    codes = np.atleast_3d(codes)
    if codes.dtype != np.uint8 or (codes[..., 3:] != 255).any():
        raise InputError(f"{path} is not a video signal, which is opaque and has 8 bits per channel. {_REMEDY}")
    return np.ascontiguousarray(codes[..., [2, 1, 0] if codes.shape[2] >= 3 else [0, 0, 0]])


def write_picture(path: Path, codes: NDArray[np.uint8]) -> None:
    """The file has no gamma or colour profile that could invite a viewer to convert it."""
    write_bytes(path, cv2.imencode(".png", cv2.cvtColor(codes, cv2.COLOR_RGB2BGR))[1].tobytes())
