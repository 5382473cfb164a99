"""Readings that are added to a plan once its ramps have shown where the curves need them."""

import numpy as np
from scipy.interpolate import PchipInterpolator

from calibrator.fitting.outliers import FLOOR_CD_M2
from calibrator.workflow.expectations import Expectations
from calibrator.workflow.meter_steps import MOST_READINGS, lcd_colours, lcd_draft, led_draft
from calibrator.workflow.plan import EXTRA, extend_plan
from calibrator.workflow.run import Run
from calibrator.workflow.steps import Role, Step

_MOST_LCD_LEVELS = 2
_TURN_ON_READINGS = 3
_GOOD_ENOUGH = 0.01  # held out, so across twice the real gap between levels


def add_extra_steps(run: Run, read: Expectations) -> list[Step]:
    """Only once for a plan, and within its limit of readings."""
    if run.plan.purpose != "calibration" or any(EXTRA in step.id for step in run.plan.steps):
        return []
    spare = max(MOST_READINGS - sum(step.instrument == "meter" for step in run.plan.steps), 0)
    codes = turn_on_codes(read.ramp(Role.MANY_LEDS))[:spare]
    drafts = [led_draft(run.display, Role.MANY_LEDS, code) for code in codes]
    # The channels are made to add up to grey at each level, so a new level needs all four ramps.
    colours = lcd_colours(run.display)
    count = min((spare - len(drafts)) // len(colours), _MOST_LCD_LEVELS)
    ramps = [read.ramp(colour) for colour in colours]
    drafts += [lcd_draft(run.display, colour, code) for code in needed_codes(ramps)[:count] for colour in colours]
    return extend_plan(run, drafts) if drafts else []


def turn_on_codes(ramp_cd_m2: dict[int, float]) -> list[int]:
    """Codes between the last dark one and the first lit one. A ladder of 8 bits leaves none at a usual turn-on."""
    # The first reading is room light or a stuck LED, unless the LEDs are already on.
    dark_cd_m2 = 1.1 * min(ramp_cd_m2.values(), default=0) + FLOOR_CD_M2
    last_dark = max((code for code, value in ramp_cd_m2.items() if value <= dark_cd_m2), default=0)
    first_lit = min((code for code in ramp_cd_m2 if code > last_dark), default=last_dark)
    codes = np.rint(np.linspace(last_dark, first_lit, _TURN_ON_READINGS + 2)).astype(int).tolist()
    return sorted(set(codes) - {last_dark, first_lit})


def needed_codes(ramps_cd_m2: list[dict[int, float]]) -> list[int]:
    """The middles of the gaps whose two ends are worst predicted by the other levels, worst first."""
    errors: dict[int, list[float]] = {}
    for ramp in ramps_cd_m2:
        codes = np.array([code for code, value in ramp.items() if value > FLOOR_CD_M2])
        if len(codes) < 5:
            continue
        values = np.array([ramp[code] for code in codes])
        misses = []
        for held in range(1, len(codes) - 1):
            others = np.delete(values, held)
            plain, log = PchipInterpolator(np.delete(codes, held), [others, np.log(others)], axis=1)(codes[held])
            misses.append(min(abs(plain / values[held] - 1), abs(np.exp(log) / values[held] - 1)))
        at_levels = np.pad(misses, 1, mode="edge")
        for low, high, error in zip(codes, codes[1:], (at_levels[:-1] + at_levels[1:]) / 2, strict=False):
            if high - low > 1:
                errors.setdefault(int(low + high) // 2, []).append(error)
    # The median over the ramps is not drawn to one wild reading.
    typical = {code: np.median(each) for code, each in errors.items() if 2 * len(each) > len(ramps_cd_m2)}
    return sorted((code for code in typical if typical[code] > _GOOD_ENOUGH), key=lambda code: -typical[code])
