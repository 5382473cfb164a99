"""Writing a Bayer mosaic as a DNG file (Adobe Digital Negative 1.4)."""

import io
import struct
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

import numpy as np
import tifffile
from numpy.typing import ArrayLike, NDArray

from calibrator.model.record import Floats

BayerPattern = Literal["RGGB", "BGGR", "GRBG", "GBRG"]

D65_XYZ = (0.95047, 1.0, 1.08883)
D65_ILLUMINANT = 21
EXIF_POINTER = 34665
# tifffile writes no EXIF directory, so an unassigned tag holds the pointer's place in the sorted list.
EXIF_PLACEHOLDER = EXIF_POINTER - 1


@dataclass(frozen=True, eq=False)
class DngCamera:
    """What a file says about its camera. The pattern lists the top left 2×2 pixels, row by row."""

    make: str
    model: str
    pattern: BayerPattern
    black_level: int
    white_level: int
    rgb_from_xyz: Floats
    f_number: float
    iso: int


def encode_dng(mosaic: NDArray[np.uint16], camera: DngCamera, time_s: float) -> bytes:
    """The content of an uncompressed file that holds these sensor values."""
    neutral = camera.rgb_from_xyz @ D65_XYZ
    tags: list[tuple[int | str, str, int, object]] = [
        ("Make", "s", 0, camera.make),
        ("Model", "s", 0, camera.model),
        ("Orientation", "H", 1, 1),
        ("CFARepeatPatternDim", "H", 2, (2, 2)),
        ("CFAPattern", "B", 4, tuple("RGB".index(colour) for colour in camera.pattern)),
        (EXIF_PLACEHOLDER, "I", 1, 0),
        ("DNGVersion", "B", 4, (1, 4, 0, 0)),
        ("UniqueCameraModel", "s", 0, f"{camera.make} {camera.model}"),
        ("BlackLevel", "H", 1, camera.black_level),
        ("WhiteLevel", "H", 1, camera.white_level),
        ("ColorMatrix1", "2i", 9, _rationals(camera.rgb_from_xyz)),
        ("AsShotNeutral", "2I", 3, _rationals(neutral / neutral[1])),
        ("CalibrationIlluminant1", "H", 1, D65_ILLUMINANT),
    ]
    file = io.BytesIO()
    tifffile.imwrite(
        file,
        mosaic,
        byteorder="<",
        photometric="cfa",
        subfiletype=0,
        metadata=None,
        software="calibrator",
        extratags=[(*tag, True) for tag in tags],
    )
    _append_exif(file, camera, time_s)
    return file.getvalue()


def _append_exif(file: io.BytesIO, camera: DngCamera, time_s: float) -> None:
    """LibRaw reads the ISO speed only from an EXIF directory."""
    short, long, rational = tifffile.DATATYPE.SHORT, tifffile.DATATYPE.LONG, tifffile.DATATYPE.RATIONAL
    entry = struct.Struct("<HHII")  # tag, type, count, and the value or its offset
    values_at = file.seek(0, io.SEEK_END)
    file.write(struct.pack("<4I", *_rationals([time_s, camera.f_number])))
    directory_at = file.tell()
    entries = [
        entry.pack(tifffile.TIFF.TAGS["ExposureTime"], rational, 1, values_at),
        entry.pack(tifffile.TIFF.TAGS["FNumber"], rational, 1, values_at + 8),
        entry.pack(tifffile.TIFF.TAGS["ISOSpeedRatings"], short, 1, camera.iso),
    ]
    file.write(struct.pack("<H", len(entries)) + b"".join(entries) + struct.pack("<I", 0))
    file.seek(0)
    with tifffile.TiffFile(file) as tiff:
        placeholder_at = tiff.pages.first.tags[EXIF_PLACEHOLDER].offset
    file.seek(placeholder_at)
    file.write(entry.pack(EXIF_POINTER, long, 1, directory_at))


def _rationals(values: ArrayLike) -> tuple[int, ...]:
    fractions = [Fraction(float(value)).limit_denominator(1_000_000) for value in np.ravel(values)]
    return tuple(part for fraction in fractions for part in fraction.as_integer_ratio())
