"""Reading any image as linear Rec. 709. A file's first bytes say what it is, whatever its name."""

import re
import struct
import zlib
from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np
import tifffile

from calibrator.formats.exr import read_exr, write_exr
from calibrator.formats.radiance import read_radiance
from calibrator.model.colour import REC709_LUMINANCE
from calibrator.model.errors import InputError
from calibrator.model.record import Floats

__all__ = ["is_srgb_picture", "read_image", "read_luminance", "write_exr"]

_KINDS = "OpenEXR, Radiance, PFM, floating-point TIFF, PNG or JPEG"
_PNG, _JPEG = b"\x89PNG", b"\xff\xd8\xff"


def read_image(path: Path) -> Floats:
    """float32 of shape (height, width, 3). NaN, infinite and negative pixels are kept.

    EXR, PFM and TIFF keep their own units, Radiance comes in cd/m², and the white of a PNG or JPEG is 1.
    """
    reader = _reader_for(path)
    try:
        with np.errstate(invalid="ignore", over="ignore"):
            return np.ascontiguousarray(reader(Path(path)), np.float32)
    except (ValueError, RuntimeError, LookupError, MemoryError, struct.error, zlib.error, cv2.error) as error:
        raise InputError(f"Cannot read the image {path}: {str(error).strip(' .')}. Export it again.") from None


def read_luminance(path: Path) -> Floats:
    """The Y of ``read_image``, of shape (height, width)."""
    with np.errstate(invalid="ignore"):
        return read_image(path) @ REC709_LUMINANCE


def is_srgb_picture(path: Path) -> bool:
    """Whether ``read_image`` takes the file's codes for sRGB."""
    return _reader_for(path) is _read_srgb


def _reader_for(path: Path) -> Callable[[Path], Floats]:
    try:
        with Path(path).open("rb") as file:
            start = file.read(4)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the image's path.") from None
    for signatures, reader in _READERS.items():
        if start.startswith(signatures):
            return reader
    raise InputError(f"{path} is not an image of a known kind. Save it as {_KINDS}.")


def _read_pfm(path: Path) -> Floats:
    content = path.read_bytes()
    if not (header := re.match(rb"P([Ff])\s+(\d+)\s+(\d+)\s+(\S+)[ \r]*\n", content)):
        raise ValueError("its PFM header is damaged")
    shape, scale = (int(header[3]), int(header[2]), 3 if header[1] == b"F" else 1), float(header[4])
    if not 0 < 4 * shape[0] * shape[1] * shape[2] <= len(content) - header.end() or not 0 < abs(scale) < np.inf:
        raise ValueError("its pixels do not match its PFM header")
    stored = np.frombuffer(content, "<f4" if scale < 0 else ">f4", int(np.prod(shape)), header.end())
    return _three_channels(stored.reshape(shape)[::-1] * abs(scale))


def _read_tiff(path: Path) -> Floats:
    with tifffile.TiffFile(path) as file:
        page = file.pages.first
        if page.dtype is None or page.dtype.kind != "f":
            raise ValueError(
                "a TIFF of whole numbers may be linear or gamma-encoded, so it must be floating point "
                "(for camera RAW files, use calibrator merge)"
            )
        try:
            pixels = page.asarray()
        except (ValueError, KeyError, ImportError):
            # tifffile needs a further package for LZW and the floating-point predictor.
            if page.axes.startswith("S"):
                raise
            return _three_channels(_decode(path, cv2.IMREAD_UNCHANGED))
        return _three_channels(np.moveaxis(pixels, 0, -1) if page.axes.startswith("S") else pixels)


def _read_srgb(path: Path) -> Floats:
    with path.open("rb") as file:
        is_png = file.read(len(_PNG)) == _PNG
    # IMREAD_UNCHANGED keeps a PNG's alpha and depth; IMREAD_COLOR obeys a JPEG's orientation tag.
    codes = _decode(path, cv2.IMREAD_UNCHANGED if is_png else cv2.IMREAD_COLOR)
    levels = np.linspace(0, 1, np.iinfo(codes.dtype).max + 1)
    table = np.where(levels <= 0.04045, levels / 12.92, ((levels + 0.055) / 1.055) ** 2.4).astype(np.float32)
    rgb = _three_channels(table[codes])
    return rgb * levels[codes[..., 3:]] if codes.shape[2:] == (4,) else rgb


def _decode(path: Path, flags: int) -> np.ndarray:
    """Grey, RGB or RGBA. OpenCV gets bytes, because it cannot open paths with accents on Windows."""
    pixels = cv2.imdecode(np.fromfile(path, np.uint8), flags)
    if pixels is None:
        raise ValueError("its pixels are damaged or cut short")
    return pixels if pixels.ndim == 2 else pixels[..., [2, 1, 0, 3][: pixels.shape[2]]]


def _three_channels(pixels: Floats) -> Floats:
    pixels = np.atleast_3d(pixels)
    return pixels[..., :3] if pixels.shape[2] >= 3 else pixels[..., [0, 0, 0]]


_READERS: dict[tuple[bytes, ...], Callable[[Path], Floats]] = {
    (b"\x76\x2f\x31\x01",): read_exr,
    (b"#?",): read_radiance,
    (b"PF", b"Pf"): _read_pfm,
    (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"): _read_tiff,
    (_PNG, _JPEG): _read_srgb,
}
