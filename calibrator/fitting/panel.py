"""The LCD's curves, leakage and primaries, from ramps of grey and of each channel under one backlight."""

from dataclasses import dataclass

import numpy as np

from calibrator.fitting.lcd_curve import CurveFit, fit_lcd_curve
from calibrator.model.colour import REC709_TO_XYZ
from calibrator.model.panel import Panel
from calibrator.model.record import Floats

CHANNELS = ("red", "green", "blue")
_ADDITIVE_WITHIN = 0.02


@dataclass(frozen=True, eq=False)
class LcdRamp:
    """``xyz_cd_m2`` has a row for each drive; a photometer leaves X and Z as NaN."""

    drives: Floats
    xyz_cd_m2: Floats

    @property
    def luminances_cd_m2(self) -> Floats:
        return self.xyz_cd_m2[:, 1]


@dataclass(frozen=True)
class PanelFit:
    panel: Panel
    rms_error: float
    uncertainty: float
    notes: tuple[str, ...]


def fit_panel(ramps: dict[str, LcdRamp], max_code: int) -> PanelFit:
    """Real channels do not quite add up to grey. Most pictures are nearly grey, so they are made to."""
    grey = fit_lcd_curve(ramps["grey"].drives, ramps["grey"].luminances_cd_m2, max_code=max_code)
    if list(ramps) == ["grey"]:
        return _monochrome(grey, ramps, max_code)
    alone = [fit_lcd_curve(ramps[name].drives, ramps[name].luminances_cd_m2, grey.black, max_code) for name in CHANNELS]
    spans_cd_m2 = np.array([fit.span for fit in alone])
    channels = []
    for name, share in zip(CHANNELS, spans_cd_m2 / spans_cd_m2.sum(), strict=True):
        drives = ramps[name].drives
        shortfall_cd_m2 = _above_black(grey, drives) - sum(_above_black(fit, drives) for fit in alone)
        channels.append(fit_lcd_curve(drives, ramps[name].luminances_cd_m2 + share * shortfall_cd_m2, grey.black))

    luminances_cd_m2 = np.array([grey.black, *(fit.span for fit in channels)])
    colour_measured = all(np.isfinite(ramp.xyz_cd_m2).all() for ramp in ramps.values())
    colours = _measured_colours(ramps) if colour_measured else _assumed_colours(luminances_cd_m2[1:])
    xyz = colours / colours[:, 1:2] * luminances_cd_m2[:, None] / luminances_cd_m2.sum()
    red, green, blue = (fit.curve for fit in channels)
    panel = Panel(curves=(red, green, blue), black_xyz=xyz[0], primaries_xyz=xyz[1:], colour_measured=colour_measured)

    fits = dict(zip(("grey", *CHANNELS), (grey, *alone), strict=True))
    notes = [f"LCD {name}: {note}" for name, fit in fits.items() for note in fit.notes]
    if abs(excess := spans_cd_m2.sum() / grey.span - 1) > _ADDITIVE_WITHIN:
        notes.append(f"Red, green and blue add up to {1 + excess:.1%} of white, so pure colours are that far off.")
    if not colour_measured:
        notes.append("The meter gave no X and Z, so the primaries' chromaticities are assumed to be Rec. 709's.")
    rms_error = float(np.sqrt(np.mean([fit.rms_error**2 for fit in fits.values()])))
    return PanelFit(panel, rms_error, held_out_error(ramps, max_code), tuple(notes))


def _monochrome(grey: CurveFit, ramps: dict[str, LcdRamp], max_code: int) -> PanelFit:
    """Only its Y is used, and the backlight has the colours."""
    leakage = max(grey.black, 0) / (grey.black + grey.span)
    panel = Panel(
        curves=(grey.curve,) * 3,
        black_xyz=leakage * REC709_TO_XYZ.sum(axis=1),
        primaries_xyz=(1 - leakage) * REC709_TO_XYZ.T,
        colour_measured=bool(np.isfinite(ramps["grey"].xyz_cd_m2).all()),
    )
    return PanelFit(
        panel, grey.rms_error, held_out_error(ramps, max_code), tuple(f"LCD: {note}" for note in grey.notes)
    )


def held_out_error(ramps: dict[str, LcdRamp], max_code: int) -> float:
    """How well curves fitted without a third of the levels predict those, meter noise included; robust to slips."""
    errors = []
    for ramp in ramps.values():
        inner = np.flatnonzero((ramp.drives > ramp.drives.min()) & (ramp.drives < ramp.drives.max()))
        if len(inner) >= 6:
            held_out = np.isin(np.arange(len(ramp.drives)), inner[1::3])
            fit = fit_lcd_curve(ramp.drives[~held_out], ramp.luminances_cd_m2[~held_out], max_code=max_code)
            expected_cd_m2 = np.maximum(fit.luminance(ramp.drives[held_out]), 1e-4 * fit.span)
            errors += list(ramp.luminances_cd_m2[held_out] / expected_cd_m2 - 1)
    return float(np.percentile(np.abs(errors or [0]), 68))


def _above_black(fit: CurveFit, drives: Floats) -> Floats:
    return fit.span * fit.curve.light(drives)


def _measured_colours(ramps: dict[str, LcdRamp]) -> Floats:
    """XYZ of black and of each primary, on any scale. Medians over the bright levels shrug off a wild reading."""
    grey = ramps["grey"]
    black_xyz = np.median(grey.xyz_cd_m2[grey.drives == grey.drives.min()], axis=0)
    bright = [
        ramps[name].xyz_cd_m2[ramps[name].drives >= 0.6 * ramps[name].drives.max()] - black_xyz for name in CHANNELS
    ]
    primaries = [np.median(xyz / xyz[:, 1:2], axis=0) for xyz in bright]
    return np.array([black_xyz if black_xyz[1] > 0 else grey.xyz_cd_m2[grey.drives.argmax()], *primaries])


def _assumed_colours(luminances_cd_m2: Floats) -> Floats:
    primaries = (REC709_TO_XYZ / REC709_TO_XYZ[1]).T
    return np.vstack([luminances_cd_m2 @ primaries, primaries])


def ramp_luminance(panel: Panel, colour: str, drives: Floats) -> Floats:
    """The panel's luminance along the grey ramp or one channel's, relative to white."""
    lit = [channel for channel, name in enumerate(CHANNELS) if colour in (name, "grey")]
    return panel.leakage + np.sum([panel.primaries_xyz[c, 1] * panel.curves[c].light(drives) for c in lit], axis=0)
