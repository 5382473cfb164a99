"""From the photographs of LED patterns to the observations that the backlight is fitted to."""

from itertools import chain

import numpy as np
from scipy import ndimage

from calibrator.fitting.observation import Observation, Survey
from calibrator.model.backlight import Droop
from calibrator.model.errors import InputError
from calibrator.model.response import LedCurve
from calibrator.workflow.luminance_camera import LuminanceCamera
from calibrator.workflow.photographs import Photograph
from calibrator.workflow.progress import Progress
from calibrator.workflow.run import Run, list_steps
from calibrator.workflow.steps import Role

_NODES_PER_FWHM = 6
_MIN_NODES_DOWN = 24
_FOOTPRINT_STEPS = 0.7
_INTERPOLATION_ERROR = 0.001
_FAINTEST_LED = 0.003  # of the flat white; even among a hundred overlapping LEDs, one gives 1%
_NOISE_FLOOR = 1e-6  # of one LED's peak: less than this matters to no picture


def survey_leds(
    run: Run, camera: LuminanceCamera, response: LedCurve, droop: Droop, progress: Progress
) -> tuple[Survey, float]:
    """Return the survey, and the PSF's rough width in LCD pixels, which set its grid."""
    display = run.display
    singles, fwhm_px, dead = _working_singles(run, camera)
    step_px = min(fwhm_px / _NODES_PER_FWHM, min(display.lcd.width, display.lcd.height) / _MIN_NODES_DOWN)
    step_px = max(step_px, 1.5 * camera.photographs.pixel_size_px)
    grid, footprints = camera.footprints(step_px, _FOOTPRINT_STEPS * step_px)
    steps = run.plan.select("camera", Role.TAIL, Role.LATTICE, Role.MIXTURE)
    floor_cd_m2 = _NOISE_FLOOR * np.nanmax(camera.luminance(singles[0], footprints).luminance_cd_m2)
    observations = []
    for photograph in chain([camera.flat], singles, camera.photographs.load(steps)):
        seen = camera.luminance(photograph, footprints)
        lights = response.light(run.frame(photograph.step).leds / display.backlight.max_code)
        usable = camera.evenly(photograph.step, display.lcd.max_code, footprints) & np.isfinite(seen.noise_cd_m2)
        luminance_cd_m2 = np.nan_to_num(seen.luminance_cd_m2)
        noise_cd_m2 = np.nan_to_num(seen.noise_cd_m2, nan=1.0) + floor_cd_m2
        # Beside light that is decades brighter, interpolating between nodes is itself an error.
        noise_cd_m2 += _INTERPOLATION_ERROR * ndimage.maximum_filter(luminance_cd_m2 * usable, 5).clip(0)
        observations.append(
            Observation(
                photograph.step.id,
                lights * droop(lights.mean()),
                luminance_cd_m2,
                noise_cd_m2,
                usable,
                absolute=photograph is camera.flat,
            )
        )
        progress("Merging brackets", len(observations), 1 + len(singles) + len(steps))
    # The tail of a dead LED is only noise.
    tails = {step.id for step in steps if step.role == Role.TAIL}
    informative = [
        seen
        for seen in observations
        if seen.usable.any() and np.setdiff1d(seen.lit, dead if seen.name in tails else []).size
    ]
    return Survey(display.lcd.width, display.lcd.height, grid, footprints.blur_variance_px2, informative), fwhm_px


def _working_singles(run: Run, camera: LuminanceCamera) -> tuple[list[Photograph], float, list[int]]:
    """The photographs of single LEDs that work, the width of the most central one, and the LEDs that do not."""
    steps = run.plan.select("camera", Role.SINGLE)
    step_px = max(run.display.led_spacing_px / 8, 1.5 * camera.photographs.pixel_size_px)
    grid, footprints = camera.footprints(step_px, step_px)
    flat_cd_m2 = camera.luminance(camera.flat, footprints).luminance_cd_m2
    working, widths_px, dead = [], [], []
    for photograph in camera.photographs.load(steps):
        seen_cd_m2 = ndimage.median_filter(np.nan_to_num(camera.luminance(photograph, footprints).luminance_cd_m2), 3)
        if seen_cd_m2.max() > _FAINTEST_LED * np.nanmedian(flat_cd_m2):
            area = np.count_nonzero(seen_cd_m2 > seen_cd_m2.max() / 2)
            working.append(photograph)
            widths_px.append(2 * np.sqrt(area * grid.x.step_px * grid.y.step_px / np.pi))
        else:
            dead += np.flatnonzero(run.frame(photograph.step).leds).tolist()
    if not working:
        raise InputError(
            f"No LED is lit in {list_steps(steps)}. Check that the display shows the patterns' LED codes, and that "
            "each bracket has long enough exposures; then retake them."
        )
    return working, float(widths_px[0]), dead
