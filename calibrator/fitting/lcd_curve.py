"""An LCD channel's response from a ramp of readings: gain-offset-gamma, then whatever detail the readings show."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import PchipInterpolator
from scipy.optimize import isotonic_regression, least_squares

from calibrator.fitting.levels import Levels, gather_levels, name_level, wild_note
from calibrator.fitting.smoothing import Smoothed, smooth
from calibrator.model.errors import InputError
from calibrator.model.record import Floats, Mask
from calibrator.model.response import LcdCurve, gain_offset_gamma

MIN_LEVELS = 3

_TABLE_DRIVES = np.linspace(0, 1, 2 * 255 + 1)
_MIN_LEVELS_TO_SMOOTH = 8
_MAX_LEVELS_TO_SMOOTH = 256
_TOE_LEVELS = 3
_DARKEST = 1e-4
# A panel's own rounding looks like noise in single readings, so only this much of the scatter is removed.
_SMOOTHED_SHARE = 0.7
# The ratio to the power law has to predict far better than the other two before it counts.
_INTERPOLATION_PRIORS = np.array([1, 1, 0.05])
_WILD_ERROR = 0.04
_WILD_SURPRISE = 10.0
_STEEP_FALL = 0.5


@dataclass(frozen=True)
class CurveFit:
    """luminance = black + span · curve.light(drive). ``rms_error`` is relative, over the levels that were kept."""

    curve: LcdCurve
    black: float
    span: float
    rms_error: float
    notes: tuple[str, ...] = ()

    def luminance(self, drive: ArrayLike) -> Floats:
        return self.black + self.span * self.curve.light(drive)


@dataclass(frozen=True)
class _PowerLaw:
    black: float
    span: float
    offset: float
    gamma: float

    def __call__(self, drives: Floats) -> Floats:
        return self.black + self.span * gain_offset_gamma(drives, self.offset, self.gamma)


def fit_lcd_curve(
    drives: ArrayLike, luminances: ArrayLike, black: float | None = None, max_code: int | None = None
) -> CurveFit:
    """Fit readings at drives from 0 to 1, in any order, with repeats and NaN.

    ``black``, if given, is the known luminance at drive 0. ``max_code`` only lets the notes name codes.
    """
    levels, notes = gather_levels(drives, luminances, max_code)
    if black is not None:
        lit = levels.where(levels.drives > 0)
        # A known black is a level whose noise is negligible.
        levels = Levels(np.r_[0, lit.drives], np.r_[black, lit.values], np.r_[10_000, lit.counts])
    _check_rises(levels)
    levels = _thinned(levels)
    for wild_left in range(1 + len(levels) // 16, -1, -1):
        floor = _noise_floor(levels)
        law = _fit_power_law(levels, floor, black)
        values, wild = _denoise(levels, law, floor, black is not None)
        if wild is None or not wild_left:
            break
        notes.append(wild_note(levels.drives[wild[0]], levels.values[wild[0]], wild[1], max_code))
        levels = levels.without(wild[0])
    if (falls := levels.drives[_out_of_order(levels.values, floor)]).size:
        notes.append(f"The readings fall in places, first after {name_level(falls[0], max_code)}; the curve does not.")
    values = np.maximum(isotonic_regression(values, weights=levels.counts / (np.abs(values) + floor) ** 2).x, 0)
    if black is not None:
        values = np.r_[black, np.maximum(values[1:], black)]
    table = _interpolate(levels.drives, values, law, floor)
    if levels.drives[0] > 0:
        notes.append(f"Black was not measured: the curve below {100 * levels.drives[0]:.3g}% drive is extrapolated.")
    if levels.drives[-1] < 1:
        notes.append(f"Full drive was not measured: the curve above {100 * levels.drives[-1]:.3g}% is extrapolated.")
    curve, span = _as_curve(table, law, floor), float(table[-1] - table[0])
    errors = (table[0] + span * curve.light(levels.drives) - levels.values) / np.maximum(levels.values, floor)
    return CurveFit(curve, float(table[0]), span, float(np.sqrt(np.mean(errors**2))), tuple(notes))


def _check_rises(levels: Levels) -> None:
    if len(levels) < MIN_LEVELS:
        raise InputError(f"A response needs readings at {MIN_LEVELS} or more levels, not {len(levels)}. Measure more.")
    third = len(levels) // 3
    dark, bright = np.median(levels.values[:third]), np.median(levels.values[-third:])
    if bright <= max(1.05 * float(dark), 0.0):
        raise InputError(
            f"The readings do not rise with the code: they go from about {dark:.4g} to {bright:.4g}. "
            "Check that the meter saw the patches, and that each reading is with its code."
        )


def _thinned(levels: Levels) -> Levels:
    """Neighbours are averaged in a ramp so dense that smoothing it would be slow. The ends stay."""
    if len(levels) <= _MAX_LEVELS_TO_SMOOTH:
        return levels
    groups = np.r_[0, 1 + np.arange(len(levels) - 2) * (_MAX_LEVELS_TO_SMOOTH - 2) // (len(levels) - 2), -1]
    groups[-1] = groups[-2] + 1
    counts = np.bincount(groups, levels.counts)
    drives, values = (np.bincount(groups, levels.counts * part) / counts for part in (levels.drives, levels.values))
    return Levels(drives, values, counts.astype(np.int64))


def _noise_floor(levels: Levels) -> float:
    """The luminance below which errors count as absolute, because relative ones mean nothing near zero."""
    white = float(np.median(np.sort(levels.values[levels.values > 0])[-3:]))
    dark = levels.values[: np.argmax(levels.values > 0.02 * white)]
    if not dark.size or dark.min() > 0:
        return float(min(_DARKEST * white, np.abs(levels.values[levels.values != 0]).min()))
    falls = np.maximum.accumulate(np.maximum(dark, 0)) - dark
    scatter = np.sqrt(np.mean(falls**2)) if np.count_nonzero(falls) > 1 else 0
    return float(max(_DARKEST * white, 10 * scatter))


def _fit_power_law(levels: Levels, floor: float, black: float | None) -> _PowerLaw:
    rising = np.maximum(np.sort(levels.values), 0)
    white = rising[-2] if 0 < 5 * rising[-2] < rising[-1] else rising[-1]
    logs = np.log(np.maximum(levels.values, 0) + floor)
    # Few levels cannot fix the offset, and a weak pull to zero keeps it from taking black's place.
    pull = 0.01 if levels.drives[0] == 0 or black is not None else 0.1

    def law(p: Floats) -> _PowerLaw:
        return _PowerLaw(p[0] * (rising[0] + floor) if black is None else black, white * np.exp(p[1]), p[2], p[3])

    def errors(p: Floats) -> Floats:
        return np.r_[np.log(np.maximum(law(p)(levels.drives), 0) + floor) - logs, pull * p[2]]

    bounds = [0, -10, -2, 0.2], [np.inf, 10, 0.9, 8]
    return law(least_squares(errors, [0.5, 0, 0, 2.2], bounds=bounds, loss="soft_l1", f_scale=0.03, max_nfev=40).x)


def _denoise(
    levels: Levels, law: _PowerLaw, floor: float, known_black: bool
) -> tuple[Floats, tuple[int, float] | None]:
    """The levels' values without noise, and the index and expected value of a wild one."""
    if len(levels) < _MIN_LEVELS_TO_SMOOTH:
        return levels.values, None
    trend = np.maximum(law(levels.drives), 0) + floor
    # Panels depart from a power law fastest near black, so the other axes stretch that end.
    axes = [np.log1p(stretch * levels.drives) / np.log1p(stretch) for stretch in (1, 10, 100)]
    noise = 1 / np.sqrt(levels.counts)
    falls_in_the_dark = (np.diff(levels.values) < -0.05 * (np.abs(levels.values[1:]) + floor))[trend[1:] < 3 * trend[0]]
    noises = [
        noise * np.hypot(1, share * trend[0] / trend) for share in ((0, 5, 25) if falls_in_the_dark.sum() > 1 else (0,))
    ]
    smoothed = smooth(np.log(np.maximum(levels.values + floor, floor / 2) / trend), axes, noises)
    expected = trend * np.exp(smoothed.from_others) - floor
    wild = _wild_level(levels.values, expected, smoothed, floor, known_black)
    scatter = levels.values - (trend * np.exp(smoothed.values) - floor)
    return levels.values - _SMOOTHED_SHARE * scatter, None if wild is None else (wild, float(expected[wild]))


def _wild_level(values: Floats, expected: Floats, smoothed: Smoothed, floor: float, known_black: bool) -> int | None:
    large = np.abs(values - expected) > _WILD_ERROR * np.abs(expected) + floor / 2
    suspect = large & (smoothed.surprises > _WILD_SURPRISE)
    # Real curves bend sharply at their ends, so more is asked of a level there.
    suspect[:_TOE_LEVELS] &= (_out_of_order(values, floor))[:_TOE_LEVELS]
    suspect[0] &= not known_black
    suspect[-1] &= values[-1] < (1 - _WILD_ERROR) * values[-2] or values[-1] > 1.3 * expected[-1]
    worst = int(np.argmax(smoothed.surprises))
    if suspect[worst]:
        return worst
    # A lone, steep fall is never the panel's, however well the smoother can follow it.
    steep = np.flatnonzero(_out_of_order(values, floor, _STEEP_FALL))
    if len(steep) != 2:
        return None
    if steep[0] == 0 and not known_black and values[0] > values[2]:
        return 0
    return int(max(steep[steep > 0], key=lambda index: smoothed.surprises[index]))


def _out_of_order(values: Floats, floor: float, share: float = _WILD_ERROR) -> Mask:
    """The levels on either side of each fall by more than this share."""
    falls = np.diff(values) < -share * (np.abs(values[1:]) + floor)
    return np.r_[falls, False] | np.r_[False, falls]


def _interpolate(drives: Floats, values: Floats, law: _PowerLaw, floor: float) -> Floats:
    """Luminance at the table's drives, rising through the values."""
    if drives[0] > 0:
        share = (law.black + floor) / (law(drives[:1])[0] + floor)
        drives, values = np.r_[0, drives], np.r_[max(share * (values[0] + floor) - floor, 0), values]
    if drives[-1] < 1:
        drives, values = np.r_[drives, 1], np.r_[values, values[-1] * (law.black + law.span) / law(drives[-1:])[0]]
    # Each way of interpolating is trusted as far as it predicts every second level from the rest.
    errors = np.zeros((3, len(drives)))
    for first in (1, 2):
        held = np.arange(first, len(drives) - 1, 2)
        predicted = _interpolations(np.delete(drives, held), np.delete(values, held), law, floor, drives[held])
        errors[:, held] = np.log((predicted + floor) / (values[held] + floor))
    trust = _INTERPOLATION_PRIORS / (np.mean(errors**2, axis=1) + 1e-12) ** 2
    table = trust @ _interpolations(drives, values, law, floor, _TABLE_DRIVES) / trust.sum()
    return np.maximum.accumulate(np.r_[values[0], table[1:]])


def _interpolations(drives: Floats, values: Floats, law: _PowerLaw, floor: float, wanted: Floats) -> Floats:
    """Monotone cubics through the luminance, its logarithm and its ratio to the power law, one row each."""
    shifted = values + floor
    plain, logs, ratios = PchipInterpolator(
        drives, [shifted, np.log(shifted), shifted / (law(drives) + floor)], axis=1
    )(wanted)
    above = np.clip(np.searchsorted(drives, wanted), 1, len(drives) - 1)
    curves = np.array([plain, np.exp(logs), ratios * (law(wanted) + floor)]) - floor
    return np.clip(curves, values[above - 1], values[above])


def _as_curve(table: Floats, law: _PowerLaw, floor: float) -> LcdCurve:
    span = table[-1] - table[0]
    if span <= 0:
        raise InputError("The readings do not rise with the code. Check that each reading is with its code.")
    pedestal = (max(table[0], 0) + floor) / span
    power_law = gain_offset_gamma(_TABLE_DRIVES, law.offset, law.gamma)
    residual = ((table - table[0]) / span + pedestal) / (power_law + pedestal)
    return LcdCurve(gamma=law.gamma, offset=law.offset, pedestal=pedestal, residual=residual)
