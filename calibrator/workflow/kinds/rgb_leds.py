"""Coloured LEDs: first all colours together as white ones, then each colour's primary and peaks."""

import math
from collections.abc import Iterator

import numpy as np

from calibrator.analysis.ageing import name_leds
from calibrator.analysis.exhibits import Chart, Exhibit, Fact, Series
from calibrator.fitting.led_peaks import PeakFit, fit_led_peaks
from calibrator.fitting.observation import Observation, Survey
from calibrator.model.backlight import DEAD_BELOW_MEDIAN
from calibrator.model.colour import REC709_PRIMARIES_XY
from calibrator.model.display import Display
from calibrator.model.errors import InputError
from calibrator.model.frame import Frame, make_frame
from calibrator.model.profile import Profile
from calibrator.model.record import Floats, Integers
from calibrator.model.rgb_backlight import RgbBacklight, rgb_leds_of
from calibrator.workflow import fit_checks, led_patterns
from calibrator.workflow.calibration_record import with_findings
from calibrator.workflow.camera_steps import camera_drafts
from calibrator.workflow.fit_settings import FitSettings
from calibrator.workflow.led_fit import LedFit, fit_leds
from calibrator.workflow.luminance_camera import LuminanceCamera
from calibrator.workflow.meter_data import MeterData
from calibrator.workflow.meter_steps import centre_spot_px, meter_drafts
from calibrator.workflow.progress import Progress
from calibrator.workflow.run import Run
from calibrator.workflow.steps import Draft, Role, Step
from calibrator.workflow.verification_steps import verification_drafts

_WHITE_LATTICE_PERIOD = 4
_COLOUR_LATTICES = 9
_NODES_PER_FWHM = 6
_MAX_CONDITION = 200


def drafts(display: Display) -> list[Draft]:
    photographs, colours = camera_drafts(display, _WHITE_LATTICE_PERIOD), list(_colour_drafts(display))
    readings = list(meter_drafts(display))
    # Before the last dark reading, so that whites enclose them for the drift.
    at = max(index for index, draft in enumerate(readings) if draft.role == Role.DARK)
    readings[at:at] = [draft for draft in colours if draft.spot_px]
    colours = [draft for draft in colours if not draft.spot_px]
    return [*photographs, *colours, *readings, *verification_drafts(display, _patch)]


def _colour_drafts(display: Display) -> Iterator[Draft]:
    leds = rgb_leds_of(display)
    lattices = led_patterns.shared_out(leds.positions_px, _COLOUR_LATTICES)

    def alone(colour: int, plain: Integers) -> Frame:
        return make_frame(display, np.outer(plain, np.arange(len(leds.primaries)) == colour), display.lcd.max_code)

    for colour, primary in enumerate(leds.primaries):
        flat = alone(colour, led_patterns.flat(display))
        for spot_px in (None, centre_spot_px(display), centre_spot_px(display)):
            yield Draft(Role.PRIMARY, f"all-{primary.name}", flat, spot_px)
        for number, lit in enumerate(lattices, start=1):
            yield Draft(Role.PRIMARY, f"{primary.name}-lattice-{number}", alone(colour, led_patterns.lit(display, lit)))


def _patch(display: Display, level: float, drives: tuple[float, ...]) -> Frame:
    """The LEDs have the colour, and the two fields differ in both it and the LCD."""
    tints = np.array([np.resize(each, display.backlight.code_shape[2]) for each in (drives, drives[::-1])])
    leds = np.ceil(math.sqrt(level) * led_patterns.flat(display)[:, None] * tints[:, None, :] / max(drives))
    return make_frame(display, leds, np.rint(np.multiply(drives[:2], display.lcd.max_code))[:, None, None, None])


def _steps_by_colour(run: Run, instrument: str) -> list[list[Step]]:
    """The photographs of a colour begin with that of all its LEDs."""
    steps = [step for step in run.plan.steps if step.instrument == instrument and step.role == Role.PRIMARY]
    colours = [int(run.frame(step).leds.max(axis=(0, 1)).argmax()) for step in steps]
    count = run.display.backlight.code_shape[2]
    return [[step for step, its in zip(steps, colours, strict=True) if its == colour] for colour in range(count)]


def _read_primaries(run: Run, meter: MeterData) -> Floats:
    """XYZ in cd/m², one row each, with NaN for a photometer's X and Z."""
    rows = []
    for steps in _steps_by_colour(run, "meter"):
        luminances_cd_m2 = [meter.bright_cd_m2(step) for step in steps]
        if np.ptp(luminances_cd_m2) > 0.03 * np.mean(luminances_cd_m2):
            raise InputError(f"The readings of {steps[0].id} and its repeat disagree. {run.retake_advice(steps[0])}")
        rows.append(np.mean([np.asarray(meter.xyz_cd_m2(step)) for step in steps], axis=0))
    return np.array(rows)


def luminance_weights(run: Run, camera: LuminanceCamera, meter: MeterData) -> Floats:
    steps, spot = [each[0] for each in _steps_by_colour(run, "camera")], camera.spot(centre_spot_px(run.display))
    seen = [
        [camera.luminance(photo, spot, unit).luminance_cd_m2.item() for unit in np.eye(3)]
        for photo in camera.photographs.load(steps)
    ]
    responses = np.array(seen) / _read_primaries(run, meter)[:, 1:2]
    if not (np.isfinite(responses).all() and np.linalg.cond(responses) < _MAX_CONDITION):
        raise InputError(
            f"The photos of {steps[0].id} and the other colours do not tell them apart. Check that they are of those "
            f"patterns, and use a colour camera. {run.retake_advice(steps[0])}"
        )
    return np.linalg.lstsq(responses, np.ones(len(responses)))[0]


def fit(run: Run, progress: Progress, settings: FitSettings) -> Profile:
    white, leds = fit_leds(run, progress, settings), rgb_leds_of(run.display)
    read_xyz, steps_by_colour = _read_primaries(run, white.meter), _steps_by_colour(run, "camera")
    fits: list[PeakFit] = []
    for steps, luminance_cd_m2 in zip(steps_by_colour, read_xyz[:, 1], strict=True):
        progress("Fitting each colour", len(fits), len(read_xyz))
        fits.append(_fit_colour(run, white, steps, luminance_cd_m2))
    progress("Fitting each colour", len(fits), len(fits))

    amplitudes_cd_m2 = np.column_stack([each.amplitudes_cd_m2 for each in fits])
    shares, totals_cd_m2 = amplitudes_cd_m2.sum(axis=0) / amplitudes_cd_m2.sum(), amplitudes_cd_m2.sum(axis=1)
    colours_xyz = read_xyz if (measured := np.isfinite(read_xyz).all()) else leds.primaries_xyz
    backlight = RgbBacklight.from_white(
        white.backlight.model_copy(update={"amplitudes_cd_m2": totals_cd_m2}),
        leds,
        colours_xyz / colours_xyz[:, 1:2] * shares[:, None],
        (amplitudes_cd_m2 / np.maximum(totals_cd_m2, 1e-9)[:, None] / shares).round(5),
    )
    notes = [] if measured else ["The meter gave no X and Z, so the LEDs' chromaticities are the described ones."]
    for primary, each in zip(leds.primaries, amplitudes_cd_m2.T, strict=True):
        if (
            dark := np.setdiff1d(np.flatnonzero(each < 3 * DEAD_BELOW_MEDIAN * np.median(each)), backlight.dead_leds)
        ).size:
            notes.append(f"Hardly any {primary.name} comes from {name_leds(dark)}.")
    errors = {
        step: each.rms_errors[step.id] for steps, each in zip(steps_by_colour, fits, strict=True) for step in steps
    }
    # The camera's green is nearly luminance, so the two fits should find the same totals.
    working = np.setdiff1d(np.arange(leds.count), backlight.dead_leds)
    disagreement = float(np.std(white.backlight.amplitudes_cd_m2[working] / totals_cd_m2[working]))
    calibration = with_findings(
        white.calibration,
        {"colours": math.hypot(*errors.values()) / math.sqrt(len(errors))},
        {"colour_peaks": disagreement},
        fit_checks.misfit_problems(run, "the colours", errors),
        notes,
    )
    return Profile(display=run.display, panel=white.panel, backlight=backlight, calibration=calibration)


def _fit_colour(run: Run, white: LedFit, steps: list[Step], read_cd_m2: float) -> PeakFit:
    """In the camera's channel that sees this colour best, tied to the meter's reading of it."""
    display, camera, backlight = run.display, white.camera, white.backlight
    step_px = max(min(backlight.psf.fwhm_px) / _NODES_PER_FWHM, camera.photographs.pixel_size_px)
    (grid, footprints), spot = camera.footprints(step_px, step_px), camera.spot(centre_spot_px(display))
    observations: list[Observation] = []
    for photograph in camera.photographs.load(steps):
        if not observations:
            channels = [camera.luminance(photograph, spot, unit).luminance_cd_m2.item() for unit in np.eye(3)]
            weights = np.eye(3)[np.argmax(channels)] * read_cd_m2 / max(channels)
        seen = camera.luminance(photograph, footprints, weights)
        lights = backlight.lights(run.pattern(photograph.step).leds / display.backlight.max_code)
        droop = float(backlight.droop(lights.mean() / display.backlight.code_shape[2]))
        observations.append(seen.observation(photograph.step.id, lights, droop, absolute=not observations))
    survey = Survey(display.lcd.width, display.lcd.height, grid, footprints.blur_variance_px2, observations)
    return fit_led_peaks(survey, backlight)


def exhibits(profile: Profile) -> list[Exhibit]:
    backlight = profile.backlight
    assert isinstance(backlight, RgbBacklight)
    peaks_cd_m2 = np.delete(backlight.colour_peaks_cd_m2, backlight.dead_leds, axis=0).T
    medians_cd_m2, ranks = np.median(peaks_cd_m2, axis=1), np.linspace(0, 100, 201)
    each = list(zip(backlight.primary_names, peaks_cd_m2 / medians_cd_m2[:, None], medians_cd_m2, strict=True))
    facts = tuple(
        Fact(f"{name.capitalize()} peak", f"{cd_m2:.3g} cd/m²", f"median; spread {ratios.std():.1%} (1 σ)")
        for name, ratios, cd_m2 in each
    )
    xy = backlight.primaries_xyz[:, :2] / backlight.primaries_xyz.sum(axis=1, keepdims=True)
    around = np.argsort(np.arctan2(*(xy - xy.mean(axis=0)).T))
    gamuts = {"LEDs": xy[np.r_[around, around[0]]], "Rec. 709": np.array(REC709_PRIMARIES_XY)[[0, 1, 2, 0]]}
    plots = (
        Chart(
            "Gamut",
            "CIE 1931 chromaticities.",
            "x",
            "y",
            tuple(Series(name, *corners.T) for name, corners in gamuts.items()),
        ),
        Chart(
            "Peaks by colour",
            "The working LEDs, from the weakest to the strongest.",
            "Percentile",
            "Peak (% of the median)",
            tuple(Series(name, ranks, 100 * np.percentile(ratios, ranks)) for name, ratios, _ in each),
        ),
    )
    return [Exhibit("Colours", facts, plots)]
