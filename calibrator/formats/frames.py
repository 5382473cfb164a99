"""Frames as NumPy ``.npz`` archives with the arrays ``leds`` and ``lcd``, and ``cells`` if the display has any."""

import math
import tokenize
import zipfile
import zlib
from pathlib import Path

import numpy as np

from calibrator.formats.atomic import replacing
from calibrator.model.display import Display
from calibrator.model.errors import InputError
from calibrator.model.frame import Frame, checked_frame, frame_shapes
from calibrator.model.record import Integers

_ARRAYS = ("leds", "lcd", "cells")
_SPARE_BYTES = 64 << 20  # so that another display's frame is read, and its shape named
_DAMAGE = (
    SyntaxError,
    zipfile.BadZipFile,
    zlib.error,
    tokenize.TokenError,
    EOFError,
    MemoryError,
    RuntimeError,
    ValueError,
)
_REMEDY = "Make it with calibrator render, or with numpy.savez(path, leds=…, lcd=…) from integer arrays."


def read_frame(path: Path, display: Display) -> Frame:
    """Read a frame and check that it suits the display."""
    try:
        with zipfile.ZipFile(path) as archive:
            names = [name.removesuffix(".npy") for name in archive.namelist()]
            arrays = {name: _read_array(archive, name, display) for name in frame_shapes(display) if name in names}
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}. Check the frame's path.") from None
    except (*_DAMAGE, KeyError) as error:
        raise InputError(f"{path} is not a readable .npz frame ({error}). {_REMEDY}") from None
    if missing := [name for name in frame_shapes(display) if name not in arrays]:
        raise InputError(f'{path} has no array "{missing[0]}", only: {", ".join(names) or "nothing"}. {_REMEDY}')
    try:
        return checked_frame(display, Frame(**arrays))
    except InputError as error:
        raise InputError(f"{path}: {error} Use a frame that was made for this display.") from None


def write_frame(path: Path, frame: Frame) -> None:
    # numpy.savez_compressed has no setting for the level, and its default is several times slower.
    with replacing(path) as scratch, zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name in (name for name in _ARRAYS if getattr(frame, name) is not None):
            with archive.open(f"{name}.npy", "w") as member:
                np.lib.format.write_array(member, np.ascontiguousarray(getattr(frame, name)), allow_pickle=False)


def _read_array(archive: zipfile.ZipFile, name: str, display: Display) -> Integers:
    shape = frame_shapes(display)[name]
    if archive.getinfo(f"{name}.npy").file_size > 8 * math.prod(shape) + _SPARE_BYTES:
        raise ValueError(f'"{name}" is far larger than the shape {shape} that this display takes')
    with archive.open(f"{name}.npy") as member:
        return np.lib.format.read_array(member, allow_pickle=False)
