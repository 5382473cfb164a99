"""Do pixels and codes reach the LCD as they were sent?

Only light can be seen, so a smooth change of the codes looks like the panel's own curve. What does show is
resampling, lost edges, clipping, and a curve, black or white that is far from the description's.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from calibrator.model.display import Lcd
from calibrator.model.reading import Reading
from calibrator.workflow.preflight import charts
from calibrator.workflow.preflight.check import Finding, judged, not_checked
from calibrator.workflow.preflight.screen import Screen

_SMEARED_BELOW = 0.8
_BEZEL_PX = 2
_BAR_PIXELS = 3  # of the camera's picture, to be clear of the edge's blur
_CLIPPED_ABOVE = 0.99
_GAMMA_FACTOR = 1.25
_RAISED_BLACK = 2.0
_WARM_WHITE_Z = 0.7  # Z / Y of a white near 4300 K
_NATIVE = "Set the LCD's native resolution, and turn off scaling and overscan in the graphics driver and the monitor."
_FULL_RANGE = "Set the graphics driver and the monitor both to full-range RGB, and the monitor's contrast to neutral."
_NO_COLOUR_MANAGEMENT = "Turn off night light, colour profiles and gamma sliders."


@dataclass(frozen=True)
class Levels:
    """The light of each trial field, from 0 at black to 1 at white; for lines, per pixel that is lit."""

    grey: float
    near_white: float
    lines: dict[str, float]

    @classmethod
    def _of(cls, lights: dict[str, float], lit_shares: dict[str, float]) -> Self | None:
        if not (lights["white"] > 2 * lights["black"] and np.isfinite(list(lights.values())).all()):
            return None
        levels = {name: (each - lights["black"]) / (lights["white"] - lights["black"]) for name, each in lights.items()}
        return cls(levels["grey"], levels["near-white"], {way: levels[way] / lit_shares[way] for way in charts.LINES})

    @classmethod
    def read(cls, readings: dict[str, Reading]) -> Self | None:
        names = ("white", "black", "grey", "near-white", *charts.LINES)
        lights = {name: np.nan if readings[name].status == "over-range" else readings[name].Y or 0 for name in names}
        return cls._of(lights, dict.fromkeys(charts.LINES, 0.5))

    @classmethod
    def photographed(cls, screen: Screen) -> Self | None:
        lcd = screen.display.lcd
        boxes = {name: box.grown(-min(lcd.width, lcd.height) / 20) for name, box in charts.patch_boxes(lcd).items()}
        lights = {name: screen.mean("patches", box) / screen.mean("white", box) for name, box in boxes.items()}
        chart = charts.patch_chart(lcd)
        return cls._of(lights, {way: chart[boxes[way].pixels].mean() / lcd.max_code for way in charts.LINES})


def resampling(levels: Levels) -> Finding:
    """Interpolation turns a white line into two grey ones, which together give less light."""
    way = min(levels.lines, key=levels.lines.__getitem__)
    figure = f"one-pixel {way} give {levels.lines[way]:.0%} of their light"
    return judged(figure, _NATIVE, fail=levels.lines[way] < _SMEARED_BELOW)


def lost_edges(screen: Screen) -> Finding:
    """A line is found by its light, so the camera need not resolve it."""
    lost_px = {}
    dashes = list(charts.dashes(screen.display))
    for edge in charts.EDGES:
        along = [dash for dash in dashes if dash.edge == edge]
        shares = np.array([_dash_share(screen, dash) for dash in along])
        if not np.isfinite(shares).all():
            return not_checked(f"the {edge} edge is out of the picture", "Correct the framing first.")
        shown = shares > 0.25
        if along and not shown[0]:
            lost_px[edge] = along[(np.argmax(shown) if shown.any() else len(along)) - 1].depth_px + 1
    if not lost_px:
        return Finding("the outermost pixels show on all four edges")
    figure = "pixels missing at the edges: " + ", ".join(f"{edge} {count} or more" for edge, count in lost_px.items())
    remedy = f"The picture is shifted or cropped, unless the bezel hides them. {_NATIVE}"
    return judged(figure, remedy, warn=True, fail=max(lost_px.values()) > _BEZEL_PX)


def _dash_share(screen: Screen, dash: charts.Dash) -> float:
    """The light around a dash, less that around the gaps on either side, over what it should give."""
    lcd, pitch_px = screen.display.lcd, charts.dash_pitch_px(screen.display.lcd, dash.edge)
    margin_px = min(3 * screen.pixel_px, pitch_px / 8)
    here, *gaps = (dash.box(lcd, shift * pitch_px).grown(margin_px) for shift in (0, -0.5, 0.5))
    extra = screen.mean("edges", here) - np.mean([screen.mean("edges", gap) for gap in gaps])
    white = screen.mean("white", dash.box(lcd, inward_px=max(charts.DASH_DEPTHS_PX) - dash.depth_px + margin_px))
    return float(extra * (here.right - here.left) * (here.bottom - here.top) / (white * dash.length_px))


def black_bars(screen: Screen) -> Finding:
    """A black LCD leaks light and a bezel does not, so a picture that is smaller than the panel shows."""
    lcd, clearance_px, barred = screen.display.lcd, _BAR_PIXELS * screen.pixel_px, []
    for edge in charts.EDGES:
        pitch_px = charts.dash_pitch_px(lcd, edge)
        inside, outside = (
            screen.mean("black", box) - screen.mean("dark", box)
            for inward_px in (clearance_px + max(charts.DASH_DEPTHS_PX), -clearance_px)
            for box in [charts.Dash(edge, 0, 2 * pitch_px, 4 * pitch_px).box(lcd, inward_px=inward_px)]
        )
        if outside > 0.4 * inside > 0:
            barred.append(edge)
    if barred:
        return judged(f"the panel goes on beyond the picture: {', '.join(barred)}", _NATIVE, fail=True)
    return Finding("no black bars")


def tone_curve(lcd: Lcd, levels: Levels) -> list[Finding]:
    codes = {name: int(field[0, 0]) for name, field in charts.trial_fields(lcd, regular=True).items()}
    clipping = judged(
        f"code {codes['near-white']} gives {levels.near_white:.0%} of white",
        f"The highest codes are clipped. {_FULL_RANGE}",
        fail=levels.near_white > _CLIPPED_ABOVE,
    )
    if codes["grey"] == 0:
        return [clipping]
    gamma = np.log(max(levels.grey, 1e-6)) / np.log(codes["grey"] / lcd.max_code)
    return [
        clipping,
        judged(
            f"mid-grey has a gamma of {gamma:.2f}, and the description {lcd.gamma:g}",
            f"{_NO_COLOUR_MANAGEMENT} If this is the panel's own curve, correct lcd.gamma in the description.",
            warn=not 1 / _GAMMA_FACTOR < gamma / lcd.gamma < _GAMMA_FACTOR,
        ),
    ]


def black_and_white(lcd: Lcd, readings: dict[str, Reading]) -> list[Finding]:
    """These need a meter: a lens's glare would pass for a raised black, and a camera's colours are unknown."""
    white, black, findings = readings["white"], readings["black"], []
    if white.Y and black.Y and (leakage := (black.Y - (readings["dark"].Y or 0)) / white.Y) > 0:
        findings.append(
            judged(
                f"the contrast is {1 / leakage:.0f}:1, and the description's {1 / lcd.leakage:.0f}:1",
                f"Black may be raised. {_FULL_RANGE} If this is the panel's own black, correct lcd.leakage.",
                warn=leakage > _RAISED_BLACK * lcd.leakage,
            )
        )
    if white.X and white.Y and white.Z is not None:
        x, y = np.divide([white.X, white.Y], white.X + white.Y + white.Z)
        remedy = f"White is very warm. Unless the LEDs are, the desktop tints it. {_NO_COLOUR_MANAGEMENT}"
        findings.append(judged(f"white is at x = {x:.3f}, y = {y:.3f}", remedy, warn=white.Z < _WARM_WHITE_Z * white.Y))
    return findings
