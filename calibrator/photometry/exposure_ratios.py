"""How much light each frame of a bracket gathered: from its tags first, then from its pixels."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from calibrator.model.errors import InputError
from calibrator.model.exposure import Exposure
from calibrator.model.record import Floats

_TAG_SIGMA = 0.05  # marked speeds are rounded names: 1/60 s is really 1/64 s
_MAX_DISAGREEMENT = 1.5
_MIN_SHARED_PIXELS = 30


def stated_exposures_s(exposures: Sequence[Exposure]) -> Floats:
    """Each frame's equivalent time at ISO 100 and f/1. A tag that no frame has counts as that value."""
    for exposure in exposures:
        if exposure.time_s is None:
            raise InputError(
                f"{exposure.name} does not record its exposure time. Use the camera's own RAW file, "
                "or give `calibrator merge` the times with --times."
            )
    times_s = np.array([exposure.time_s for exposure in exposures], dtype=np.float64)
    return times_s * (_tag_values(exposures, "iso", 100) / 100) / _tag_values(exposures, "f_number", 1) ** 2


def _tag_values(exposures: Sequence[Exposure], tag: str, default: float) -> Floats:
    values = [getattr(exposure, tag) for exposure in exposures]
    known = {value for value in values if value is not None}
    if None in values and len(known) > 1:
        raise InputError(
            f"{exposures[values.index(None)].name} does not record its {tag.replace('_', '-')}, which varies among "
            "the other frames. Remove it, or shoot the bracket again changing only the shutter speed."
        )
    return np.array([value or next(iter(known), default) for value in values], dtype=np.float64)


def refined_exposures_s(names: Sequence[str], signals: Floats, stated_s: Floats) -> Floats:
    """Correct the stated exposures, shortest first, by the ratios of the pixels that neighbours share.

    ``signals`` has one row per frame, with 0 at black and 1 at clipping. Pixels give only ratios, so the
    geometric mean of the exposures stays as stated.
    """
    log_corrections = [0.0]
    for short, long in pairwise(range(len(names))):
        stated_ratio = stated_s[long] / stated_s[short]
        log_error, sigma = _log_ratio_error(signals[short], signals[long], stated_ratio)
        if abs(log_error) > np.log(_MAX_DISAGREEMENT) + 4 * sigma:
            raise InputError(
                f"{names[long]} should be {stated_ratio:.3g} times as bright as {names[short]}, but is "
                f"{stated_ratio * np.exp(log_error):.3g} times. Check that both show the same scene and that their "
                "exposure times are right; remove the one that does not belong."
            )
        log_corrections.append(log_corrections[-1] + log_error * _TAG_SIGMA**2 / (_TAG_SIGMA**2 + sigma**2))
    return stated_s * np.exp(np.array(log_corrections) - np.mean(log_corrections))


def _log_ratio_error(short: Floats, long: Floats, stated_ratio: float) -> tuple[float, float]:
    """The log of measured over stated ratio, and its standard error."""
    for lowest_signal in (0.1, 0.01):
        shared = (long > lowest_signal) & (long < 0.95) & (short < 1)
        if np.count_nonzero(shared) >= _MIN_SHARED_PIXELS:
            break
    else:
        return 0.0, np.inf
    short, long = short[shared].astype(np.float64), long[shared].astype(np.float64)
    inverse_ratios = short / long
    deviations = np.abs(inverse_ratios - np.median(inverse_ratios))
    steady = deviations <= 8 * np.percentile(deviations, 75)
    short, long = short[steady], long[steady]
    inverse_ratio = max(short.sum() / long.sum(), 1e-3 / stated_ratio)
    sigma = np.linalg.norm(short - inverse_ratio * long) / (inverse_ratio * long.sum())
    return float(-np.log(inverse_ratio * stated_ratio)), float(sigma)
