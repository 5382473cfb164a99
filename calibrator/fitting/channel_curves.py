"""The grey, red, green and blue responses of one display, where a well-measured ramp helps a sparse one."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from calibrator.fitting.lcd_curve import MIN_LEVELS, CurveFit, fit_lcd_curve
from calibrator.fitting.levels import Levels, gather_levels
from calibrator.model.colour import REC709_LUMINANCE
from calibrator.model.errors import InputError
from calibrator.model.record import Floats

Ramp = tuple[Floats, Floats]

_PRIMARIES = ("red", "green", "blue")
_DRIVES = np.arange(256) / 255
_SPARSE_BELOW = 8


def fit_channel_curves(ramps: Mapping[str, Ramp]) -> tuple[dict[str, CurveFit], list[str]]:
    """Fit each ramp of (drives, readings), black included. Notes name 8-bit codes and say what was derived."""
    levels = {name: gather_levels(*ramp, max_code=255)[0] for name, ramp in ramps.items()}
    grey = levels.get("grey")
    black = float(grey.values[0]) if grey and grey.drives[0] == 0 else None
    fits = {}
    for name, ramp in ramps.items():
        if _is_ramp(levels[name]):
            shares_black = levels[name].drives[0] > 0 and not _same_peaks(levels)
            fits[name] = _fit(name, ramp, black if shares_black else None)
    if not fits:
        raise InputError(f"No ramp has readings at {MIN_LEVELS} or more levels, mid-tones among them. Measure more.")
    notes = [f"{name.capitalize()}: {note}" for name, fit in fits.items() for note in fit.notes]
    grey_count = len(grey) if grey and "grey" in fits else 0
    if all(name in fits and grey_count < min(len(levels[name]), _SPARSE_BELOW) for name in _PRIMARIES):
        fits["grey"], note = _grey_from_channels(fits, levels)
        notes.append(note)
    for name in _PRIMARIES:
        if name in fits and len(levels[name]) < min(_SPARSE_BELOW, grey_count / 2):
            fits[name] = _shaped_like(fits["grey"], fits[name], levels[name])
            notes.append(f"{name.capitalize()} has only {len(levels[name])} levels: between them it follows grey.")
    if "grey" not in fits:
        notes.append("There is no grey curve: it needs a grey ramp, or ramps of all three channels.")
    return {name: fits[name] for name in ("grey", *_PRIMARIES) if name in fits}, notes


def _is_ramp(levels: Levels) -> bool:
    """Black, full drive and a step next to either say nothing about the curve between them."""
    return len(levels) >= MIN_LEVELS and bool(((levels.drives > 0.1) & (levels.drives < 0.9)).any())


def _fit(name: str, ramp: Ramp, black: float | None) -> CurveFit:
    try:
        return fit_lcd_curve(*ramp, black=black, max_code=255)
    except InputError as error:
        raise InputError(f"{name.capitalize()}: {error}") from error


def _same_peaks(levels: Mapping[str, Levels]) -> bool:
    """No display's primaries are equally bright, so each was scaled to its own peak."""
    peaks = [float(levels[name].values.max()) for name in _PRIMARIES if levels.get(name)]
    return len(peaks) > 1 and max(peaks) < 1.1 * min(peaks)


def _grey_from_channels(fits: Mapping[str, CurveFit], levels: Mapping[str, Levels]) -> tuple[CurveFit, str]:
    channels = np.array([fits[name].luminance(_DRIVES) for name in _PRIMARIES])
    if _same_peaks(levels):
        values = REC709_LUMINANCE @ channels
        note = "Grey is an estimate: each channel is relative to its own peak, so Rec. 709 weights are assumed"
    else:
        values = channels.sum(axis=0) - 2 * np.median(channels[:, 0])
        note = "Grey is the sum of red, green and blue, with black counted once"
    if grey := levels.get("grey"):
        summed = np.interp(grey.drives, _DRIVES, values)
        if (lit := (summed > 0) & (grey.values > 0)).any():
            values = values * np.interp(_DRIVES, grey.drives[lit], grey.values[lit] / summed[lit])
            note += ", scaled to meet the few grey readings"
    rms_error = max(fits[name].rms_error for name in _PRIMARIES)
    return replace(fit_lcd_curve(_DRIVES, values), rms_error=rms_error, notes=()), note + "."


def _shaped_like(grey: CurveFit, channel: CurveFit, levels: Levels) -> CurveFit:
    drives = levels.drives[grey.curve.light(levels.drives) > 0]
    ratios = channel.curve.light(drives) / grey.curve.light(drives)
    lights = grey.curve.light(_DRIVES) * np.interp(_DRIVES, drives, ratios)
    shaped = fit_lcd_curve(_DRIVES, channel.black + channel.span * lights, black=channel.black)
    return replace(shaped, rms_error=channel.rms_error, notes=channel.notes)
