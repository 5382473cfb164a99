"""Radiance pictures (.hdr, .pic). OpenCV unpacks the pixels, but ignores what the header says about them."""

import re
from pathlib import Path

import cv2
import numpy as np

from calibrator.formats.limits import check_image_size
from calibrator.formats.primaries import REC709_CHROMATICITIES, XYZ_CHROMATICITIES, to_rec709
from calibrator.model.record import Floats

LUMENS_PER_WATT = 179.0
_LAYOUT = re.compile(rb"(.*?)\r?\n\r?\n([-+])([XY]) +(\d+) +([-+])[XY] +(\d+)\r?\n", re.DOTALL)


def read_radiance(path: Path) -> Floats:
    """Linear Rec. 709 in cd/m², with every EXPOSURE and COLORCORR undone."""
    content = path.read_bytes()
    if not (layout := _LAYOUT.match(content)):
        raise ValueError("its Radiance header gives no size")
    header, slow_sign, slow_axis, lines, fast_sign, length = (part.decode("latin-1") for part in layout.groups())
    check_image_size(path, int(length), int(lines))
    plain_header = f"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y {lines} +X {length}\n".encode()
    stored = cv2.imdecode(np.frombuffer(plain_header + content[layout.end() :], np.uint8), cv2.IMREAD_UNCHANGED)
    if stored is None:
        raise ValueError("its pixels are damaged or cut short")
    y_sign, x_sign = slow_sign, fast_sign
    if slow_axis == "X":
        stored, x_sign, y_sign = stored.swapaxes(0, 1), slow_sign, fast_sign
    pixels = stored[:: 1 if y_sign == "-" else -1, :: 1 if x_sign == "+" else -1, ::-1]

    gains = np.ones(3)
    for factors in _numbers(header, "EXPOSURE") + _numbers(header, "COLORCORR"):
        gains *= factors
    if not (np.isfinite(gains) & (gains > 0)).all():
        raise ValueError("its EXPOSURE or COLORCORR is not a positive number")
    if re.search(r"^FORMAT=\s*32-bit_rle_xyze", header, re.MULTILINE):
        return to_rec709(pixels / gains, XYZ_CHROMATICITIES)
    # Photoshop writes eight zeros for primaries that it does not know.
    stated = [primaries for primaries in _numbers(header, "PRIMARIES") if any(primaries)]
    return to_rec709(pixels * (LUMENS_PER_WATT / gains), stated[-1] if stated else REC709_CHROMATICITIES)


def _numbers(header: str, key: str) -> list[list[float]]:
    """The numbers of each line that sets ``key``. Indented lines are the history of other pictures."""
    return [[float(word) for word in line.split()] for line in re.findall(rf"^{key}=(.*)", header, re.MULTILINE)]
