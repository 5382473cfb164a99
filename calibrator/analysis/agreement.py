"""How well estimated luminance agrees with measured luminance."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from calibrator.model.record import Floats

# Darker than this, errors are not judged: it is the bottom of the DICOM scale and of most meters.
DARKEST_CD_M2 = 0.05


def relative_errors(estimated_cd_m2: Floats, measured_cd_m2: Floats) -> Floats:
    """Signed, and finite even where a bright estimate met darkness."""
    return (estimated_cd_m2 - measured_cd_m2) / np.maximum(measured_cd_m2, DARKEST_CD_M2)


@dataclass(frozen=True)
class Agreement:
    """Errors are unsigned fractions of the measured value. ``pearson`` is None if either side is constant."""

    samples: int
    median_error: float
    p95_error: float
    pearson: float | None
    rmse_cd_m2: float

    @classmethod
    def between(cls, estimated_cd_m2: Floats, measured_cd_m2: Floats) -> Self:
        median, p95 = np.percentile(np.abs(relative_errors(estimated_cd_m2, measured_cd_m2)), [50, 95])
        varied = np.ptp(estimated_cd_m2) > 0 and np.ptp(measured_cd_m2) > 0
        return cls(
            samples=measured_cd_m2.size,
            median_error=float(median),
            p95_error=float(p95),
            pearson=float(np.corrcoef(estimated_cd_m2.ravel(), measured_cd_m2.ravel())[0, 1]) if varied else None,
            rmse_cd_m2=float(np.sqrt(np.mean(np.square(estimated_cd_m2 - measured_cd_m2, dtype=np.float64)))),
        )
