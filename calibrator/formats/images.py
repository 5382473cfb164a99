"""Reading any image as linear Rec. 709. A file's first bytes say what it is, whatever its name."""

import re
import struct
import zlib
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import tifffile

from calibrator.formats.exr import read_exr, write_exr
from calibrator.formats.image import Image
from calibrator.formats.limits import check_image_size
from calibrator.formats.pictures import decode_picture
from calibrator.formats.png_colour import stated_encoding
from calibrator.formats.radiance import read_radiance
from calibrator.formats.transfer import Encoding, Transfer
from calibrator.model.errors import InputError
from calibrator.model.record import Floats

__all__ = ["open_image", "read_image", "read_luminance", "write_exr"]

_KINDS = "OpenEXR, Radiance, PFM, TIFF, PNG or JPEG"
_PNG, _JPEG = b"\x89PNG", b"\xff\xd8\xff"

_DAMAGE = (
    ValueError,
    RuntimeError,
    LookupError,
    ArithmeticError,
    TypeError,
    MemoryError,
    OSError,
    struct.error,
    zlib.error,
    cv2.error,
)

Reader = Callable[[Path, Transfer | None], Image]


def open_image(path: Path, transfer: Transfer | None = None) -> Image:
    """NaN, infinite and negative pixels are kept. ``transfer`` says what whole-number codes mean.

    EXR, PFM and floating-point TIFF keep their own units. Radiance, PQ and HLG come in cd/m².
    """
    reader = _reader_for(path)
    try:
        with np.errstate(invalid="ignore", over="ignore"):
            image = reader(Path(path), transfer)
            return replace(image, pixels=np.ascontiguousarray(image.pixels, np.float32))
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"Cannot read the image {path}: {str(error).strip(' .')}. Export it again.") from None


def read_image(path: Path) -> Floats:
    return open_image(path).pixels


def read_luminance(path: Path) -> Floats:
    return open_image(path).luminance


def _reader_for(path: Path) -> Reader:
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
    check_image_size(path, shape[1], shape[0])
    stored = np.frombuffer(content, "<f4" if scale < 0 else ">f4", int(np.prod(shape)), header.end())
    return _three_channels(stored.reshape(shape)[::-1] * abs(scale))


def _read_tiff(path: Path, transfer: Transfer | None) -> Image:
    with tifffile.TiffFile(path) as file:
        page = file.pages.first
        check_image_size(path, page.imagewidth, page.imagelength, page.samplesperpixel * page.imagedepth)
        is_float = page.dtype is not None and page.dtype.kind == "f"
        if not is_float and (transfer is None or page.dtype not in (np.uint8, np.uint16)):
            raise ValueError(
                "a TIFF of whole numbers may be linear or gamma-encoded, so it must be floating point, or have 8 or "
                "16 bits and a --transfer (for camera RAW files, use calibrator merge)"
            )
        try:
            pixels = np.moveaxis(page.asarray(), 0, -1) if page.axes.startswith("S") else page.asarray()
        except (ValueError, KeyError, ImportError):
            # tifffile needs a further package for LZW and the floating-point predictor.
            if page.axes.startswith("S"):
                raise
            pixels = _decode(path, cv2.IMREAD_UNCHANGED)
    if is_float:
        return _linear(lambda _: _three_channels(pixels))(path, transfer)
    encoding = Encoding.of(transfer)
    return Image(encoding.rec709(_three_channels(pixels)), not encoding.is_absolute)


def _read_picture(path: Path, transfer: Transfer | None) -> Image:
    content = path.read_bytes()
    is_png = content.startswith(_PNG)
    # IMREAD_UNCHANGED keeps a PNG's alpha and depth; IMREAD_COLOR obeys a JPEG's orientation tag.
    codes = _decode(path, cv2.IMREAD_UNCHANGED if is_png else cv2.IMREAD_COLOR)
    stated = stated_encoding(content, transfer) if is_png else None
    encoding = stated or Encoding.of(transfer or "srgb")
    rgb = encoding.rec709(_three_channels(codes))
    if codes.shape[2:] == (4,):
        rgb *= codes[..., 3:] / np.iinfo(codes.dtype).max
    doubtful = stated is None and codes.dtype == np.uint16
    guess = "has 16 bits and no colour tag; it was read as sRGB. If it is PQ, give --transfer pq" if doubtful else None
    return Image(rgb, not encoding.is_absolute, guess)


def _linear(read: Callable[[Path], Floats]) -> Reader:
    def reader(path: Path, transfer: Transfer | None) -> Image:
        if transfer not in (None, "linear"):
            raise InputError(f"{path} holds linear light, not {transfer} codes. Leave out --transfer.")
        return Image(read(path))

    return reader


def _decode(path: Path, flags: int) -> np.ndarray:
    """Grey, RGB or RGBA."""
    pixels = decode_picture(path, flags)
    if pixels is None:
        raise ValueError("its pixels are damaged or cut short")
    return pixels if pixels.ndim == 2 else pixels[..., [2, 1, 0, 3][: pixels.shape[2]]]


def _three_channels(pixels: np.ndarray) -> np.ndarray:
    pixels = np.atleast_3d(pixels)
    return pixels[..., :3] if pixels.shape[2] >= 3 else pixels[..., [0, 0, 0]]


_READERS: dict[tuple[bytes, ...], Reader] = {
    (b"\x76\x2f\x31\x01",): _linear(read_exr),
    (b"#?",): _linear(read_radiance),
    (b"PF", b"Pf"): _linear(_read_pfm),
    (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"): _read_tiff,
    (_PNG, _JPEG): _read_picture,
}
