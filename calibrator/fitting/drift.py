"""A display's warm-up and drift, from repeated readings of one reference."""

from itertools import product

import numpy as np
from scipy.special import fdtrc, softmax

from calibrator.model.record import Floats

_FALSE_ALARMS = 0.01
_NOISE_DEGREES_OF_FREEDOM = 8  # about as many as the repeats that the noise comes from
# In units of the whole duration.
_WARM_UP_TIMES = (0.03, 0.06, 0.12, 0.25, 0.5, 1.0)
_DRIFT_TIMES = (0.15, 0.4, 1.5)
_SIZES = (0.0, 0.005, 0.02, 0.08)


def reference_at(times: Floats, read_at: Floats, readings: Floats, noise: float) -> Floats:
    """What the reference would have read at ``times``, which may be in any unit. ``noise`` is relative.

    The curve is an exponential warm-up plus a smooth drift: a Gaussian process, averaged by evidence over the sizes
    and time scales of both. It is level if the readings agree within their noise.
    """
    level = np.log(readings).mean()
    changes = np.log(readings) - level
    if not np.ptp(read_at) or (
        fdtrc(len(changes) - 1, _NOISE_DEGREES_OF_FREEDOM, changes.var(ddof=1) / noise**2) > _FALSE_ALARMS
    ):
        return np.full(len(times), np.exp(level))
    both = np.r_[read_at, times]
    both = (both - both.min()) / np.ptp(both)
    known, everywhere = both[: len(read_at)], both[:, None]
    evidence, curves = [], []
    for warm_up, warm_up_time, drift, drift_time in product(_SIZES, _WARM_UP_TIMES, _SIZES, _DRIFT_TIMES):
        covariance = 1 + warm_up**2 * np.exp(-(everywhere + known) / warm_up_time)
        covariance += drift**2 * np.exp(-0.5 * ((everywhere - known) / drift_time) ** 2)
        among_readings = covariance[: len(known)] + noise**2 * np.eye(len(known))
        weights = np.linalg.solve(among_readings, changes)
        evidence.append(-0.5 * (changes @ weights + np.linalg.slogdet(among_readings)[1]))
        curves.append(covariance[len(known) :] @ weights)
    return np.exp(level + softmax(evidence) @ np.array(curves))
