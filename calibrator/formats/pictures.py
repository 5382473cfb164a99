"""Pictures as their codes. Those of a video signal are 8-bit PNG files, in which no value may change."""

import struct
import warnings
from contextlib import suppress
from pathlib import Path

import cv2
import numpy as np
from numpy.typing import NDArray

from calibrator.formats.atomic import write_bytes
from calibrator.formats.limits import MAX_IMAGE_PIXELS, check_image_size
from calibrator.model.errors import InputError

_REMEDY = "Make it with calibrator render."


def decode_picture(path: Path, flags: int = cv2.IMREAD_UNCHANGED) -> np.ndarray | None:
    """A PNG, JPEG or TIFF file as OpenCV has it, or None if it is damaged."""
    from PIL import Image  # a RAW merge need not wait for this import

    size_px = 0, 0
    try:
        with (
            suppress(OSError, ValueError, SyntaxError, struct.error),
            warnings.catch_warnings(action="ignore"),
            Image.open(path) as header,
        ):
            size_px = header.size
    except Image.DecompressionBombError:
        raise InputError(
            f"{path} is above the limit of {MAX_IMAGE_PIXELS // 10**6} million pixels. Make it smaller."
        ) from None
    check_image_size(path, *size_px)
    try:
        # OpenCV gets bytes, because it cannot open paths with accents on Windows.
        return cv2.imdecode(np.fromfile(path, np.uint8), flags)
    except cv2.error:
        return None


def read_picture(path: Path) -> NDArray[np.uint8]:
    """RGB of shape (height, width, 3). An alpha channel, as in a screen grab, must be opaque."""
    try:
        codes = decode_picture(path) if np.fromfile(path, np.uint8, 4).tobytes() == b"\x89PNG" else None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}. Check the frame's path.") from None
    if codes is None:
        raise InputError(f"{path} is not a readable PNG file. {_REMEDY}")
    codes = np.atleast_3d(codes)
    if codes.dtype != np.uint8 or (codes[..., 3:] != 255).any():
        raise InputError(f"{path} is not a video signal, which is opaque and has 8 bits per channel. {_REMEDY}")
    return np.ascontiguousarray(codes[..., [2, 1, 0] if codes.shape[2] >= 3 else [0, 0, 0]])


def write_picture(path: Path, codes: NDArray[np.uint8]) -> None:
    """The file has no gamma or colour profile that could invite a viewer to convert it."""
    write_bytes(path, cv2.imencode(".png", cv2.cvtColor(codes, cv2.COLOR_RGB2BGR))[1].tobytes())
