"""The least that a DNG file needs."""

from fractions import Fraction
from pathlib import Path

import numpy as np
import tifffile


def write_dng(
    path: Path, mosaic: np.ndarray, time_s: float, bayer_order: str, black_counts: int, white_counts: int
) -> None:
    """Write one shot. Its colour matrix is the identity, which says nothing true about the sensor."""
    time = Fraction(time_s).limit_denominator(100000)
    identity = [part for value in np.eye(3, dtype=int).ravel().tolist() for part in (value, 1)]
    tags = [
        (271, "s", 0, "Bystander"),  # Make
        (272, "s", 0, "Simulated"),  # Model
        (33421, "H", 2, (2, 2)),  # CFARepeatPatternDim
        (33422, "B", 4, tuple("RGB".index(colour) for colour in bayer_order)),  # CFAPattern
        (33434, "2I", 1, (time.numerator, time.denominator)),  # ExposureTime
        (50706, "B", 4, (1, 4, 0, 0)),  # DNGVersion
        (50708, "s", 0, "Bystander Simulated"),  # UniqueCameraModel
        (50714, "H", 1, black_counts),  # BlackLevel
        (50717, "H", 1, white_counts),  # WhiteLevel
        (50721, "2i", 9, identity),  # ColorMatrix1
    ]
    tifffile.imwrite(path, mosaic, photometric="cfa", extratags=tags, metadata=None)
