"""Perceptual scales of luminance: PU21 (Mantiuk and Azimi 2021, with glare) and the DICOM GSDF."""

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike

from calibrator.model.record import Floats

PU21_RANGE_CD_M2 = (0.005, 10_000.0)
PU21_PEAK = 256.0  # the reference's PSNR takes the value of 100 cd/m² as its peak, not the scale's top
GSDF_RANGE_CD_M2 = (0.05, 4000.0)

_OFFSET, _GAIN, _DAMPING, _INNER = 0.353487901, 0.3734658629, 8.277049286e-05, 0.9062562627
_OUTER, _ZERO, _SCALE = 0.09150303166, 0.9099517204, 596.3148142
_JND_OF_LOG10 = (
    71.498068, 94.593053, 41.912053, 9.8247004, 0.28175407, -1.1878455, -0.18014349, 0.14710899, -0.017046845,
)  # fmt: skip


def pu21(luminance_cd_m2: ArrayLike) -> Floats:
    """Luminance beyond ``PU21_RANGE_CD_M2`` is clamped to it."""
    power = np.clip(np.asarray(luminance_cd_m2), *PU21_RANGE_CD_M2) ** _INNER
    return np.maximum(_SCALE * (((_OFFSET + _GAIN * power) / (1 + _DAMPING * power)) ** _OUTER - _ZERO), 0)


def pu21_psnr_db(shown_cd_m2: ArrayLike, target_cd_m2: ArrayLike) -> float:
    """Infinite if the two are equal."""
    mean_square = float(np.mean(np.square(pu21(shown_cd_m2) - pu21(target_cd_m2)), dtype=np.float64))
    return float(10 * np.log10(PU21_PEAK**2 / mean_square)) if mean_square else float("inf")


def jnd_index(luminance_cd_m2: ArrayLike) -> Floats:
    """Just-noticeable differences from 1 to 1023. NaN beyond ``GSDF_RANGE_CD_M2``, where the fit does not hold."""
    luminance = np.asarray(luminance_cd_m2, dtype=np.float64)
    clamped = np.clip(luminance, *GSDF_RANGE_CD_M2)
    return np.where(clamped == luminance, polynomial.polyval(np.log10(clamped), _JND_OF_LOG10), np.nan)
