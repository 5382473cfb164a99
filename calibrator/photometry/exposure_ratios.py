"""How much light each frame of a bracket gathered: from its tags first, then from its pixels."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from calibrator.model.developed import Developed
from calibrator.model.errors import InputError
from calibrator.model.exposure import Exposure
from calibrator.model.record import Floats
from calibrator.photometry.sensor import quantile

_TAG_SIGMA = 0.05  # marked speeds are rounded names: 1/60 s is really 1/64 s
MAX_DISAGREEMENT = 1.5
_MIN_SHARED_PIXELS = 30


def stated_exposures_s(exposures: Sequence[Exposure | Developed]) -> Floats:
    """Each frame's equivalent time at ISO 100 and f/1. A tag that no frame has counts as that value."""
    for exposure in exposures:
        if exposure.time_s is None:
            raise InputError(
                f"{exposure.name} does not record its exposure time. Use the camera's own file, "
                "or give `calibrator merge` the times with --times or --times-file."
            )
    times_s = np.array([exposure.time_s for exposure in exposures], dtype=np.float64)
    return times_s * (_tag_values(exposures, "iso", 100) / 100) / _tag_values(exposures, "f_number", 1) ** 2


def _tag_values(exposures: Sequence[Exposure | Developed], tag: str, default: float) -> Floats:
    values = [getattr(exposure, tag) for exposure in exposures]
    known = {value for value in values if value is not None}
    if None in values and len(known) > 1:
        raise InputError(
            f"{exposures[values.index(None)].name} does not record its {tag.replace('_', '-')}, which varies among "
            "the other frames. Remove it, or shoot the bracket again changing only the shutter speed."
        )
    return np.array([value or next(iter(known), default) for value in values], dtype=np.float64)


@dataclass(frozen=True, eq=False)
class RatioErrors:
    """For each frame but the longest, the log of the next one's measured over its stated ratio to it.

    ``sigmas`` are standard errors. ``scatters`` are the relative rms of what one ratio leaves unexplained.
    """

    logs: Floats
    sigmas: Floats
    scatters: Floats

    @classmethod
    def measured(cls, signals: Floats, stated_s: Floats) -> Self:
        """``signals`` has one row per frame, shortest first, with 0 at black and 1 at clipping."""
        ratios = stated_s[1:] / stated_s[:-1]
        errors = [_log_ratio_error(*pair, ratio) for pair, ratio in zip(pairwise(signals), ratios, strict=True)]
        return cls(*np.reshape(errors, (-1, 3)).T)

    def is_borne_out(self, frame: int) -> bool:
        """Whether the next frame agrees with this one, and the shorter ones show the same scene."""
        return bool((self.sigmas[frame : frame + 1] < _TAG_SIGMA).any() and (self.scatters[:frame] < 0.25).all())

    def refuse_strays(self, names: Sequence[str], stated_s: Floats, first: int = 0) -> None:
        for short in range(first, len(self.logs)):
            if abs(self.logs[short]) > np.log(MAX_DISAGREEMENT) + 4 * self.sigmas[short]:
                ratio = stated_s[short + 1] / stated_s[short]
                raise InputError(
                    f"{names[short + 1]} should be {ratio:.3g} times as bright as {names[short]}, but is "
                    f"{ratio * np.exp(self.logs[short]):.3g} times. Check that both show the same scene and that their "
                    "exposure times are right; remove the one that does not belong. If the light flickers (PWM), use "
                    "longer exposures, with a neutral filter or a smaller aperture."
                )

    def refined_s(self, stated_s: Floats, first_steady: int = 0) -> Floats:
        """Pixels give only ratios, so the geometric mean of the steady frames' exposures stays as stated."""
        log_corrections = np.r_[0, np.cumsum(self.logs * _TAG_SIGMA**2 / (_TAG_SIGMA**2 + self.sigmas**2))]
        return stated_s * np.exp(log_corrections - log_corrections[first_steady:].mean())


def _log_ratio_error(short: Floats, long: Floats, stated_ratio: float) -> tuple[float, float, float]:
    """The log of measured over stated ratio, its standard error, and the pixels' relative scatter."""
    for lowest_signal in (0.1, 0.01):
        shared = (long > lowest_signal) & (long < 0.95) & (short < 1)
        if np.count_nonzero(shared) >= _MIN_SHARED_PIXELS:
            break
    else:
        return 0.0, np.inf, 0.0
    short, long = short[shared].astype(np.float64), long[shared].astype(np.float64)
    inverse_ratios = short / long
    deviations = np.abs(inverse_ratios - quantile(inverse_ratios, 0.5))
    steady = deviations <= 8 * quantile(deviations, 0.75)
    short, long = short[steady], long[steady]
    inverse_ratio = max(short.sum() / long.sum(), 1e-3 / stated_ratio)
    misfit = np.sqrt(np.square(short - inverse_ratio * long).sum())
    # Judged by the stated light at least, or a frame that is far too dark would pass as merely uncertain.
    sigma = misfit / (max(inverse_ratio, 1 / stated_ratio) * long.sum())
    scatter = misfit / (inverse_ratio * np.sqrt(np.square(long).sum()))
    return float(-np.log(inverse_ratio * stated_ratio)), float(sigma), float(scatter)
