"""Where the light shown differs visibly from its target (Trentacoste 2006, chapter 5)."""

import cv2
import numpy as np

from calibrator.model.colour import REC709_LUMINANCE
from calibrator.model.glare import veil_cd_m2
from calibrator.model.perception import GSDF_RANGE_CD_M2, jnd_index
from calibrator.model.record import Floats

_VEIL_ROWS = 135
_SUMMATION_DEG = 1 / 30  # errors finer than the eye resolves are averaged


def glare_jnd_difference(shown_cd_m2: Floats, target_cd_m2: Floats, distance_heights: float) -> Floats:
    """Shown minus target, in steps of the DICOM display function, each after the glare that it causes in the eye.

    It knows no masking and no colour, so it overstates what is seen in texture. Light beyond the function's range
    counts as its end.
    """
    height, width, _ = target_cd_m2.shape
    sigma_px = max(np.radians(_SUMMATION_DEG) * distance_heights * height / 2, 0.3)
    rows = min(height, _VEIL_ROWS)

    def seen(rec709_cd_m2: Floats) -> Floats:
        luminance = np.maximum(rec709_cd_m2 @ REC709_LUMINANCE, 0)
        blocks = cv2.resize(luminance, (round(rows * width / height), rows), interpolation=cv2.INTER_AREA)
        retinal = cv2.GaussianBlur(luminance, (0, 0), sigma_px) + cv2.resize(
            veil_cd_m2(blocks, distance_heights), (width, height)
        )
        return jnd_index(np.clip(retinal, *GSDF_RANGE_CD_M2))

    return seen(shown_cd_m2) - seen(target_cd_m2)
