"""LEDs behind reflective cells: first as white LEDs with every cell open, then the cells."""

import math
from collections.abc import Iterator

import numpy as np

from calibrator.analysis.exhibits import Chart, Exhibit, Fact, Series
from calibrator.fitting.cells import CellPhoto, fit_cells
from calibrator.model.display import Display
from calibrator.model.frame import make_frame
from calibrator.model.profile import Profile
from calibrator.model.rp_backlight import RpBacklight, rp_leds_of
from calibrator.workflow import fit_checks, led_patterns
from calibrator.workflow.calibration_record import with_findings
from calibrator.workflow.fit_settings import FitSettings
from calibrator.workflow.kinds import white_leds
from calibrator.workflow.led_fit import fit_leds
from calibrator.workflow.progress import Progress
from calibrator.workflow.run import Run
from calibrator.workflow.steps import Draft, Role

_PATTERNS = 3
_NODES_PER_CELL = 3
_CENTRE = np.arange(9) == 4

luminance_weights = white_leds.luminance_weights


def drafts(display: Display) -> list[Draft]:
    white = white_leds.drafts(display)
    at = next(index for index, draft in enumerate(white) if draft.spot_px)
    return [*white[:at], *_cell_drafts(display), *white[at:]]


def _cell_drafts(display: Display) -> Iterator[Draft]:
    """Each module draws one of: all open, all closed, only the centre open, one grey, and random cells."""
    leds, random = rp_leds_of(display), np.random.default_rng(0)
    for number in range(1, _PATTERNS + 1):
        shape = leds.count, 9
        kinds = np.broadcast_arrays(
            1, 0, _CENTRE, random.random((leds.count, 1)), random.integers(0, 2, shape), random.random(shape)
        )
        drives = np.array(kinds)[random.integers(0, len(kinds), leds.count), np.arange(leds.count)]
        cells = np.rint(drives * leds.cell_max_code).reshape(leds.cell_shape)
        yield Draft(
            Role.CELLS, f"cells-{number}", make_frame(display, led_patterns.flat(display), display.lcd.max_code, cells)
        )


def fit(run: Run, progress: Progress, settings: FitSettings) -> Profile:
    white, leds, steps = (
        fit_leds(run, progress, settings),
        rp_leds_of(run.display),
        run.plan.select("camera", Role.CELLS),
    )
    progress("Fitting the cells", 0, 1)
    camera = white.camera
    step_px = max(leds.cell_size_px.min() / _NODES_PER_CELL, camera.photographs.pixel_size_px)
    grid, footprints = camera.footprints(step_px, camera.photographs.pixel_size_px)
    open_cd_m2, photos = camera.luminance(camera.flat, footprints).luminance_cd_m2, []
    for photograph in camera.photographs.load(steps):
        frame = run.frame(photograph.step)
        assert frame.cells is not None
        ratios = camera.luminance(photograph, footprints).luminance_cd_m2 / np.where(open_cd_m2 > 0, open_cd_m2, np.nan)
        photos.append(CellPhoto(frame.leds, frame.cells, np.where(ratios > 0, ratios, np.nan)))
    found = fit_cells(RpBacklight.from_white(white.backlight, leds.cells).light(run.display), leds.cells, grid, photos)
    progress("Fitting the cells", 1, 1)
    calibration = with_findings(
        white.calibration,
        {"cells": math.hypot(*found.rms_errors) / math.sqrt(len(steps))},
        {"cells": found.uncertainty},
        fit_checks.misfit_problems(run, "the cells", dict(zip(steps, found.rms_errors, strict=True))),
        ["The cells' transmittance and reflectance rest on the described absorption and cavity."],
    )
    backlight = RpBacklight.from_white(white.backlight, found.cells)
    return Profile(display=run.display, panel=white.panel, backlight=backlight, calibration=calibration)


def exhibits(profile: Profile) -> list[Exhibit]:
    assert isinstance(profile.backlight, RpBacklight)
    cells, drives = profile.backlight.cells, np.linspace(0, 1, 65)
    openings = drives[:, None] ** cells.gamma
    others, together = cells.gains(np.where(_CENTRE, 1, openings)), cells.gains(openings.repeat(9, axis=1))
    facts = (
        Fact("Transmittance", "{:.1%} to {:.1%}".format(*cells.transmittance), "closed to open"),
        Fact("Reflectance", "{:.1%} to {:.1%}".format(*cells.reflectance), "closed to open"),
        Fact("Recycling gain", f"{others[0, 4]:.2f}", "of the centre cell, when the others close"),
    )
    series = (
        Series("open centre", 100 * drives, others[:, 4]),
        Series("a corner beside it", 100 * drives, others[:, 0]),
        Series("all nine together", 100 * drives, together.mean(axis=1)),
    )
    chart = Chart(
        "Light through the cells", "Relative to an open module.", "Drive of the other cells (%)", "Gain", series
    )
    return [Exhibit("Cells", facts, (chart,))]
