"""LEDs that do not light where the description has them. The fit follows them, and they are named."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree

from calibrator.fitting.backlight_start import at_leds
from calibrator.fitting.observation import Observation, Survey
from calibrator.model.backlight import LedBacklight
from calibrator.model.display import Display
from calibrator.model.record import Floats, Integers

_MISSING_BELOW = 0.55  # of the neighbours' amplitude
_PRESENT_ABOVE = 0.4
_NEIGHBOURS = 25


def other_wirings(display: Display) -> Iterator[tuple[str, Floats]]:
    """The usual ways to chain the described LEDs differently, each with the position of every LED."""
    leds = display.leds
    if leds.layout == "list":
        return
    x_px, y_px = leds.positions_px.T
    for lines, across_px, along_px in (("rows", y_px, x_px), ("columns", x_px, y_px)):
        for first_line in (1, -1):
            line = np.unique(first_line * across_px, return_inverse=True)[1]
            for first_led in (1, -1):
                for style, directions in (("", 1), ("zigzag ", 1 - 2 * (line % 2))):
                    positions_px = leds.positions_px[np.lexsort((first_led * directions * along_px, line))]
                    x, y = positions_px[0]
                    yield f"in {style}{lines}, starting at ({x:g}, {y:g})", positions_px


def lattice_contrast(survey: Survey, lattices: Sequence[Observation], positions_px: Floats) -> float:
    """How bright the lattices' photographs are at their own LEDs, if the LEDs are at these positions."""
    return sum(float(survey.grid.at(seen.luminance_cd_m2, positions_px[seen.lit]).sum()) for seen in lattices)


def neighbourhood_amplitudes(backlight: LedBacklight) -> Floats:
    """What each LED's amplitude should be, going by those around it."""
    count = min(_NEIGHBOURS, len(backlight.positions_px))
    neighbours = KDTree(backlight.positions_px).query(backlight.positions_px, np.arange(1, count + 1))[1]
    return np.percentile(backlight.amplitudes_cd_m2[neighbours], 60, axis=1)


def missing_leds(start: LedBacklight) -> Integers:
    """Those that do not light their own place: dead, stuck or elsewhere."""
    return np.flatnonzero(start.amplitudes_cd_m2 < _MISSING_BELOW * neighbourhood_amplitudes(start))


def with_missing_leds_found(survey: Survey, start: LedBacklight) -> LedBacklight:
    """Look for each missing LED, in the sparsest photograph that lights it, at the other missing LEDs' places."""
    missing, usual_cd_m2 = (
        np.setdiff1d(missing_leds(start), start.stuck_leds).astype(int),
        neighbourhood_amplitudes(start),
    )
    # What light there is at their places is their neighbours', whose role they would otherwise drift into.
    start = _moved(start, missing, missing, np.zeros(len(usual_cd_m2)))
    if len(missing) < 2:
        return start
    excess, crowd = np.zeros((len(missing), len(missing))), np.full(len(missing), np.inf)
    for seen, photographed, predicted in at_leds(survey, start):
        if seen.usable.mean() > 0.9:
            here = (seen.lights[missing] > 0) & (len(seen.lit) < crowd)
            crowd[here] = len(seen.lit)
            excess[here] = ((photographed - predicted) / usual_cd_m2)[missing] / seen.lights[missing[here], None]
    np.fill_diagonal(excess, 0)
    present = excess > _PRESENT_ABOVE
    # A dead LED of the same lattice explains the light as well, but only the right one is half of a swap.
    rows, columns = linear_sum_assignment(present * (excess + present.T), maximize=True)
    found = present[rows, columns]
    return _moved(start, missing[rows[found]], missing[columns[found]], usual_cd_m2)


def with_distant_swaps_undone(survey: Survey, backlight: LedBacklight, log_gains: Floats) -> LedBacklight:
    """Two swapped LEDs of one lattice look right in it. They show in a mixture that lights only one of them."""
    count = len(backlight.positions_px)
    crowds = np.array([np.where(seen.lights > 0, len(seen.lit), count + 1) for seen in survey.observations])
    lattice_of = np.where(crowds > 1, crowds, count + 1).argmin(axis=0)
    usual_cd_m2, reach_px = neighbourhood_amplitudes(backlight), 1.5 * max(backlight.psf.fwhm_px)
    settled = np.zeros(count, bool)
    for (seen, photographed, predicted), log_gain in zip(at_leds(survey, backlight), log_gains, strict=True):
        if not (seen.usable.mean() > 0.9 and 1 < len(seen.lit) < count):
            continue
        excess = (photographed / np.exp(log_gain) - predicted) / (usual_cd_m2 * seen.lights.max() * seen.droop)
        dark = np.flatnonzero((excess < -0.5) & (seen.lights > 0))
        bright = np.flatnonzero((excess > 0.5) & (seen.lights == 0))
        if len(dark) + len(bright) > count / 10 + 30:
            continue  # not this pattern at all, which is for the checks to report
        pairs = [(a, b) for a in dark for b in bright if lattice_of[a] == lattice_of[b]]
        for pair in map(np.array, sorted(pairs, key=lambda pair: excess[pair[0]] - excess[pair[1]])):
            if not settled[pair].any():
                settled |= KDTree(backlight.positions_px[pair]).query(backlight.positions_px)[0] < reach_px
                backlight = _moved(backlight, pair, pair[::-1], backlight.amplitudes_cd_m2)
    return backlight


def _moved(backlight: LedBacklight, leds: Integers, places: Integers, amplitudes_cd_m2: Floats) -> LedBacklight:
    positions_px, amplitudes = backlight.positions_px.copy(), backlight.amplitudes_cd_m2.copy()
    positions_px[leds], amplitudes[leds] = backlight.positions_px[places], amplitudes_cd_m2[places]
    return backlight.model_copy(update={"positions_px": positions_px, "amplitudes_cd_m2": amplitudes})


def expected_positions_px(display: Display, positions_px: Floats) -> Floats:
    """The circuit board as a whole may be shifted, turned or scaled; single LEDs then stray little."""
    places_px = display.leds.positions_px[display.places_of(positions_px)]
    board = np.column_stack([places_px - places_px.mean(axis=0), np.ones(len(places_px))])
    return places_px + board @ np.linalg.lstsq(board, positions_px - places_px)[0]
