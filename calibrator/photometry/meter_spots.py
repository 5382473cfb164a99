"""Scaling a merged image to cd/m² by meter readings of spots in it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calibrator.model.colour import REC709_LUMINANCE
from calibrator.model.errors import InputError
from calibrator.model.record import Floats, Mask

_RADIUS_SHARE = 0.004  # of the image's longer side


@dataclass(frozen=True)
class MeterSpot:
    """In pixels of the merged image, from its top left."""

    x_px: float
    y_px: float
    luminance_cd_m2: float

    def __str__(self) -> str:
        return f"{self.x_px:g},{self.y_px:g}"


def scale_to_cd_m2(rgb: Floats, valid: Mask, spots: Sequence[MeterSpot]) -> tuple[float, Floats]:
    """The factor that gives the image's Rec. 709 Y in cd/m², and each spot's relative error with it."""
    factors = np.array([spot.luminance_cd_m2 / _luminance(rgb, valid, spot) for spot in spots])
    scale = float(np.exp(np.log(factors).mean()))
    return scale, scale / factors - 1


def _luminance(rgb: Floats, valid: Mask, spot: MeterSpot) -> float:
    height, width = valid.shape
    x, y, radius = round(spot.x_px), round(spot.y_px), max(round(_RADIUS_SHARE * max(width, height)), 1)
    if not (0 <= x < width and 0 <= y < height):
        raise InputError(
            f"The spot at {spot} is outside the merged image of {width}×{height} pixels. Merge without --spot, and "
            "take the position from the result; that of a RAW bracket is half the camera's size."
        )
    square = np.s_[max(y - radius, 0) : y + radius + 1, max(x - radius, 0) : x + radius + 1]
    if not valid[square].all():
        raise InputError(f"The spot at {spot} is clipped in every frame. Add a shorter exposure, or use another spot.")
    luminances = rgb[square] @ REC709_LUMINANCE
    if luminances.mean() <= 10 * luminances.std() / np.sqrt(luminances.size):
        raise InputError(f"The spot at {spot} is too dark or too uneven to measure. Use a brighter, even area.")
    return float(luminances.mean())
