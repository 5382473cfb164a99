"""Which LEDs the plan lights together."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from calibrator.model.display import Display
from calibrator.model.errors import InputError
from calibrator.model.profile import Profile
from calibrator.model.record import Floats, Integers

_FLAT_DRIVE = 0.6  # clear of the dead zone and of saturation, and cooler than full
_LATTICE_GAP_FWHM = 2.4
_SHORTEST_LATTICE_PERIOD, LONGEST_LATTICE_PERIOD = 4, 8  # in LED spacings; the number of lattices is the square


def lit(display: Display, leds: ArrayLike, drive: float = 1.0) -> Integers:
    """Codes with the listed LEDs at ``drive``, or as near to it as the power limit allows."""
    codes = np.zeros(display.backlight.count, np.int64)
    indices = np.atleast_1d(leds)
    code = min(max(round(drive * display.backlight.max_code), 1), display.affordable_plain_code(len(indices)))
    if code < 1:
        raise InputError(
            f"The power limit of {display.name} does not allow {len(indices)} LEDs at their lowest code, "
            "which calibrating needs. Check watts_per_led and limit_watts."
        )
    codes[indices] = code
    return codes


def flat(display: Display) -> Integers:
    return lit(display, np.arange(display.backlight.count), _FLAT_DRIVE)


def screen_point_px(display: Display, across: float, down: float) -> tuple[float, float]:
    """The pixel at fractions of the screen's width and height."""
    return float(round(across * display.lcd.width)), float(round(down * display.lcd.height))


def nearest(display: Display, point_px: ArrayLike, count: int) -> Integers:
    distances_px = np.linalg.norm(display.emitter_places_px - np.asarray(point_px), axis=1)
    return np.argsort(distances_px, kind="stable")[:count]


def nominal_fwhm_px(display: Display) -> float:
    return float(np.mean(Profile.nominal(display).leds.psf.fwhm_px)) if display.has_leds else display.led_spacing_px


def lattices(display: Display, longest_period: int = LONGEST_LATTICE_PERIOD) -> list[Integers]:
    """Share all LEDs among a few patterns, so that those lit together are far apart, whatever the layout."""
    positions_px = display.leds.positions_px
    period = np.clip(
        round(_LATTICE_GAP_FWHM * nominal_fwhm_px(display) / display.led_spacing_px),
        _SHORTEST_LATTICE_PERIOD,
        longest_period,
    )
    return shared_out(positions_px, int(period) ** 2)


def shared_out(positions_px: Floats, patterns: int) -> list[Integers]:
    count = min(patterns, len(positions_px))
    pattern_of = _spread_out(positions_px, count)
    return [leds for pattern in range(count) if (leds := np.flatnonzero(pattern_of == pattern)).size]


def _spread_out(positions_px: Floats, patterns: int) -> Integers:
    """Each LED in turn joins the pattern whose nearest member is farthest away."""
    tree, neighbours = KDTree(positions_px), np.arange(1, min(4 * patterns, len(positions_px)) + 1)
    pattern_of = np.full(len(positions_px), -1)
    sizes = np.zeros(patterns)
    for led in np.lexsort(positions_px.T):
        distances_px, others = tree.query(positions_px[led], neighbours)
        gaps_px = np.full(patterns + 1, np.inf)  # the last entry collects LEDs that have no pattern yet
        np.minimum.at(gaps_px, pattern_of[others], distances_px)
        pattern_of[led] = np.lexsort((sizes, -gaps_px[:-1]))[0]
        sizes[pattern_of[led]] += 1
    return pattern_of


def code_ladder(max_code: int) -> Integers:
    """LED codes to measure: dense where the dead zone ends and where saturation begins."""
    drives = np.r_[np.arange(1, 17), np.geomspace(19, 200, 14), np.linspace(215, 255, 8)] / 255
    finest = 2 ** np.arange(max(np.log2(max_code / 255), 0))
    codes = np.unique(np.r_[finest, np.rint(drives * max_code)].astype(np.int64))
    return codes[codes > 0]
