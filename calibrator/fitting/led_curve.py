"""The LEDs' response from a ladder of readings: a law with a dead zone and saturation, then the detail left over."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import PchipInterpolator
from scipy.optimize import isotonic_regression

from calibrator.fitting.led_law import LawFit, fit_led_law
from calibrator.fitting.levels import Levels, gather_levels, wild_note
from calibrator.fitting.smoothing import Smoothed, smooth
from calibrator.model.errors import InputError
from calibrator.model.record import Floats, Integers
from calibrator.model.response import LedCurve

_MAX_POINTS = 1024
_MIN_LEVELS_TO_SMOOTH = 8
_FLAT = 1e-4
_MAX_WILD = 3
_WILD_ERROR = 0.05
_WILD_SURPRISE = 10.0
# Light at the last dark code, as a share of that at the first lit one, above which the turn-on is a jump.
_JUMP_SHARE = 0.1


@dataclass(frozen=True)
class LedCurveFit:
    """luminance = full_scale · curve.light(code / max_code). ``rms_error`` is relative, over clearly lit levels."""

    curve: LedCurve
    full_scale: float
    rms_error: float
    notes: tuple[str, ...] = ()


def fit_led_curve(codes: ArrayLike, luminances: ArrayLike, max_code: int) -> LedCurveFit:
    """Fit readings that are free of room light and droop. Under-range readings are given as 0."""
    levels, notes = gather_levels(np.asarray(codes, dtype=np.float64) / max_code, luminances, max_code)
    _check_lit(levels)
    levels = _without_dropouts(levels, max_code, notes)
    for wild_left in range(_MAX_WILD, -1, -1):
        fit = fit_led_law(levels, max_code)
        lit = levels.where(levels.drives > fit.last_dark)
        trend = fit.law(lit.drives)
        smoothed = _smooth_ratios(lit, fit)
        wild = _wild_level(lit, trend, smoothed, fit)
        if wild is None or not wild_left:
            break
        notes.append(
            wild_note(lit.drives[wild], lit.values[wild], trend[wild] * (1 + smoothed.from_others[wild]), max_code)
        )
        levels = levels.where(levels.drives != lit.drives[wild])
    lit_codes = np.round(lit.drives * max_code).astype(np.int64)
    first_code = _first_lit_code(fit, lit_codes[0], max_code, notes)
    table_codes = _table_codes(first_code, lit_codes, max_code)
    values = isotonic_regression(trend * np.maximum(1 + smoothed.values, 0.1), weights=lit.counts / trend**2).x
    table = _interpolate(replace(lit, values=values), fit, table_codes / max_code)
    table[table_codes < first_code] = 0
    if lit_codes[-1] < max_code:
        notes.append(f"Code {max_code} has no reading: the curve above code {lit_codes[-1]} is extrapolated.")
    curve = LedCurve(drives=table_codes / max_code, lights=table / table[-1])
    clear = lit.where(lit.values >= min(50 * fit.absolute_noise, lit.values.max()))
    errors = table[-1] * curve.light(clear.drives) / clear.values - 1
    return LedCurveFit(curve, float(table[-1]), float(np.sqrt(np.mean(errors**2))), tuple(notes))


def _check_lit(levels: Levels) -> None:
    driven = levels.values[levels.drives > 0]
    top = driven[-3:] if len(driven) > 4 else driven[-1:]
    if not len(top) or np.median(top) <= -5 * min(float(np.quantile(driven, 0.1)), 0.0):
        raise InputError(
            "The LEDs gave no light at their highest codes. Check their power, that the LCD was white, "
            "and that the meter was aimed at the spot."
        )


def _without_dropouts(levels: Levels, max_code: int, notes: list[str]) -> Levels:
    """A low reading amid a steady rise would otherwise pass for the end of the dead zone."""
    y = levels.values
    for index in range(len(y) - 1, 1, -1):
        before, after = y[max(index - 3, 0) : index], y[index + 1 : index + 2]
        rising = len(before) == 3 and (np.diff(np.r_[0, before]) > 0).all() and before[-1] > -10 * y.min()
        lit = rising or before[-1] > 0.02 * np.median(y[-3:])
        if lit and y[index] < 0.8 * before[-2:].min() and (after > 0.95 * before[-1]).all():
            notes.append(wild_note(levels.drives[index], y[index], np.r_[before[-1], after].mean(), max_code))
            levels = levels.without(index)
    return levels


def _smooth_ratios(lit: Levels, fit: LawFit) -> Smoothed:
    """The lit levels' relative departures from the law, without noise."""
    trend = fit.law(lit.drives)
    ratios = lit.values / trend - 1
    if len(lit) < _MIN_LEVELS_TO_SMOOTH:
        return Smoothed(ratios, ratios, np.zeros(len(lit)))
    # Placed by light on the first three axes, the ratios stay level where the law has saturated.
    linear = trend / trend.max()
    logarithmic = np.log(linear / linear.min()) / max(-np.log(linear.min()), 1e-9)
    crossovers = fit.absolute_noise / fit.relative_noise * np.array([1] if fit.noise_seen_in_dark else [0, 0.3, 1])
    noises = [np.hypot(1, crossover / trend) / np.sqrt(lit.counts) for crossover in crossovers]
    return smooth(ratios, [logarithmic, (linear + logarithmic) / 2, np.sqrt(linear), lit.drives], noises)


def _wild_level(lit: Levels, trend: Floats, smoothed: Smoothed, fit: LawFit) -> int | None:
    """The first two lit levels are spared unless they are out of order, since any turn-on is possible."""
    worst = int(np.argmax(smoothed.surprises))
    error = abs(lit.values[worst] - trend[worst] * (1 + smoothed.from_others[worst]))
    large = error > max(_WILD_ERROR * trend[worst], 5 * fit.absolute_noise)
    spared = worst < 2 and (np.diff(lit.values[:3]) > 0).all()
    return worst if large and smoothed.surprises[worst] > _WILD_SURPRISE and not spared else None


def _first_lit_code(fit: LawFit, first_seen: int, max_code: int, notes: list[str]) -> int:
    """A knee is found by the law. A jump between two measured codes could be anywhere, so it is put halfway."""
    last_dark = round(fit.last_dark * max_code)
    at_dark, at_lit = fit.law(np.array([last_dark, first_seen]) / max_code)
    if first_seen - last_dark == 1 or at_dark < _JUMP_SHARE * at_lit or not fit.dark_was_measured:
        return max(last_dark, int(fit.law.knee * max_code)) + 1
    notes.append(f"The LEDs jump on between codes {last_dark} and {first_seen}; halfway is assumed.")
    return (last_dark + first_seen + 1) // 2


def _table_codes(first_code: int, lit_codes: Integers, max_code: int) -> Integers:
    """Every code if they are few; otherwise codes that crowd towards the turn-on."""
    if max_code < _MAX_POINTS:
        return np.arange(max_code + 1)
    start = np.linspace(first_code, lit_codes[0], _MAX_POINTS // 8)
    toe = start[-1] - 1 + np.geomspace(1, max_code - start[-1] + 1, _MAX_POINTS // 2)
    even = np.linspace(first_code, max_code, 3 * _MAX_POINTS // 8)
    return np.unique(np.round(np.r_[0, first_code - 1, start, toe, even])).astype(np.int64)


def _interpolate(lit: Levels, fit: LawFit, drives: Floats) -> Floats:
    """The law times its ratio to the levels, which is held beyond their ends."""
    trend, wanted = fit.law(lit.drives), fit.law(drives)
    ratios = lit.values / trend
    if len(lit) == 1:
        return wanted * ratios[0]
    # The ratio changes with the light's logarithm at the turn-on, and with the drive at the top.
    places = np.log(np.maximum.accumulate(trend)) + lit.drives
    wanted_places = np.clip(np.log(np.maximum(wanted, trend[0])) + drives, places[0], places[-1])
    table = np.maximum.accumulate(wanted * PchipInterpolator(places, ratios)(wanted_places))
    saturated = wanted > (1 - _FLAT) * wanted[-1]
    if np.isfinite(fit.law.limit) and np.ptp(table[saturated]) < fit.relative_noise * table[-1]:
        table = np.minimum(table, table[saturated].mean())
        table[saturated] = table[-1]
    return table
