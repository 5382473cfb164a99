"""JPEG, PNG and TIFF photographs, read as their codes and exposure tags."""

import struct
import warnings
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from calibrator.formats.pictures import decode_picture
from calibrator.model.developed import Developed
from calibrator.model.errors import InputError
from calibrator.model.raw_names import has_raw_suffix
from calibrator.model.record import Integers, Mask

_PNG_OR_JPEG = (b"\x89PNG", b"\xff\xd8\xff")
_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_QUARTER_TURNS_BY_ORIENTATION = {3: 2, 6: 3, 8: 1}
_PADDING_BLUE = (0, 0, 255)


def is_developed(path: Path) -> bool:
    """By its first bytes. Most RAW files are TIFFs too, so those need a TIFF's name and no DNG tags."""
    if has_raw_suffix(path):
        return False
    start = _first_bytes(path)
    if start.startswith(_TIFF):
        return path.suffix.lower() in (".tif", ".tiff") and "DNGVersion" not in _tags(path)
    return start.startswith(_PNG_OR_JPEG) or path.suffix.lower() in (".jpg", ".jpeg", ".png")


def read_developed(path: Path) -> Developed:
    is_tiff = _first_bytes(path).startswith(_TIFF)
    pixels = decode_picture(path)
    if pixels is None:
        raise InputError(f"{path} is damaged or cut short. Copy it again, or remove it.")
    if pixels.dtype not in (np.uint8, np.uint16):
        raise InputError(f"{path} holds {pixels.dtype} values. Export it with 8 or 16 bits, or remove it.")
    codes = cv2.cvtColor(pixels, cv2.COLOR_GRAY2RGB if pixels.ndim == 2 else cv2.COLOR_BGR2RGB)
    tags = _tags(path)
    return Developed(
        name=str(path),
        codes=codes,
        padding=_padding(codes, alpha=pixels[..., 3] if pixels.shape[2:] == (4,) else None),
        time_s=_positive(tags.get("ExposureTime")),
        iso=_positive(tags.get("ISOSpeedRatings")),
        f_number=_positive(tags.get("FNumber")),
        # OpenCV has turned a TIFF already.
        quarter_turns=0 if is_tiff else _QUARTER_TURNS_BY_ORIENTATION.get(tags.get("Orientation", 1), 0),
    )


def _first_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(4)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error


def _tags(path: Path) -> dict[str, Any]:
    """By name. Damaged tags count as missing."""
    from PIL import ExifTags, Image  # a RAW merge need not wait for this import

    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path) as image:
            exif = image.getexif()
            tags = {**exif, **exif.get_ifd(ExifTags.IFD.Exif)}
    except (OSError, ValueError, SyntaxError, struct.error, Image.DecompressionBombError):
        return {}
    return {ExifTags.TAGS.get(number, ""): value for number, value in tags.items()}


def _positive(tag: Any) -> float | None:
    try:
        value = float(tag[0] if isinstance(tag, tuple) else tag)
    except (TypeError, ValueError, IndexError, ZeroDivisionError):
        return None
    return value if 0 < value < np.inf else None


def _padding(codes: Integers, alpha: Integers | None) -> Mask | None:
    """Aligned frames are filled out with transparency or, at their edges, with pure blue."""
    blue = np.array(_PADDING_BLUE) * (np.iinfo(codes.dtype).max // 255)
    padding = None if alpha is None else (alpha == 0).view(np.uint8)
    if any((edge == blue).all(axis=-1).any() for edge in (codes[0], codes[-1], codes[:, 0], codes[:, -1])):
        is_blue = cv2.inRange(codes, blue, blue)
        padding = is_blue if padding is None else padding | is_blue
    if padding is None or not padding.any():
        return None
    # Resampling has blended it into the next pixels.
    return cv2.dilate(padding, np.ones((5, 5), np.uint8)) > 0
