"""From the photographs of LED patterns to the observations that the backlight is fitted to."""

from itertools import chain

import numpy as np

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
_NOISE_FLOOR = 1e-7  # of the brightest value: what arithmetic can resolve


def survey_leds(
    run: Run, camera: LuminanceCamera, response: LedCurve, droop: Droop, progress: Progress
) -> tuple[Survey, float]:
    """Return the survey, and the PSF's rough width in LCD pixels, which set its grid."""
    display = run.display
    singles, fwhm_px = _working_singles(run, camera)
    step_px = min(fwhm_px / _NODES_PER_FWHM, min(display.lcd.width, display.lcd.height) / _MIN_NODES_DOWN)
    step_px = max(step_px, 1.5 * camera.photographs.pixel_size_px)
    grid, footprints = camera.footprints(step_px, _FOOTPRINT_STEPS * step_px)
    steps = run.plan.select("camera", Role.TAIL, Role.LATTICE, Role.MIXTURE)
    observations = []
    for photograph in chain([camera.flat], singles, camera.photographs.load(steps)):
        seen = camera.luminance(photograph, footprints)
        lights = response.light(run.frame(photograph.step).leds / display.backlight.max_code)
        usable = camera.evenly(photograph.step, display.lcd.max_code, footprints) & np.isfinite(seen.noise_cd_m2)
        luminance_cd_m2 = np.nan_to_num(seen.luminance_cd_m2)
        noise_cd_m2 = np.nan_to_num(seen.noise_cd_m2, nan=1.0) + _NOISE_FLOOR * np.abs(luminance_cd_m2).max()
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
    informative = [seen for seen in observations if seen.usable.any() and seen.lit.size]
    return Survey(display.lcd.width, display.lcd.height, grid, footprints.blur_variance_px2, informative), fwhm_px


def _working_singles(run: Run, camera: LuminanceCamera) -> tuple[list[Photograph], float]:
    """The photographs of single LEDs that are not dead, and the width of the most central one."""
    steps = run.plan.select("camera", Role.SINGLE)
    step_px = max(run.display.led_spacing_px / 8, 1.5 * camera.photographs.pixel_size_px)
    grid, footprints = camera.footprints(step_px, step_px)
    working, widths_px = [], []
    for photograph in camera.photographs.load(steps):
        seen = camera.luminance(photograph, footprints)
        brightest = np.nanargmax(seen.luminance_cd_m2)
        if seen.luminance_cd_m2.flat[brightest] > 20 * seen.noise_cd_m2.flat[brightest]:
            area = np.count_nonzero(seen.luminance_cd_m2 > seen.luminance_cd_m2.flat[brightest] / 2)
            working.append(photograph)
            widths_px.append(2 * np.sqrt(area * grid.x.step_px * grid.y.step_px / np.pi))
    if not working:
        raise InputError(
            f"No LED is lit in {list_steps(steps)}. Check that the display shows the patterns' LED codes, and that "
            "each bracket has long enough exposures; then retake them."
        )
    return working, float(widths_px[0])
