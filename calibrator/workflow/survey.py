"""From the photographs of LED patterns to the observations that the backlight is fitted to."""

from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
from scipy import ndimage

from calibrator.fitting.observation import Observation, Survey, interpolation_error_cd_m2
from calibrator.model.backlight import Droop
from calibrator.model.errors import InputError
from calibrator.model.record import Floats
from calibrator.model.response import LedCurve
from calibrator.photometry.sampling import Footprints
from calibrator.workflow.luminance_camera import LuminanceCamera
from calibrator.workflow.photographs import Photograph
from calibrator.workflow.progress import Progress
from calibrator.workflow.run import Run, list_steps
from calibrator.workflow.steps import Role

_NODES_PER_FWHM = 10
_MIN_NODES_DOWN = 40
_FAINTEST_LED = 0.003  # of the flat white; even among a hundred overlapping LEDs, one gives 1%
_NOISE_FLOOR = 2e-6  # of a lit LED's peak, for each of them: less than this matters to no picture


@dataclass(frozen=True, eq=False)
class LedSurvey:
    """``fwhm_px`` is the PSF's rough width, which set the grid.

    ``unlit`` is what shone with all LEDs off, if anything did. It has been subtracted from the survey.
    """

    survey: Survey
    fwhm_px: float
    unlit: Observation | None


def survey_leds(run: Run, camera: LuminanceCamera, response: LedCurve, droop: Droop, progress: Progress) -> LedSurvey:
    display = run.display
    unlit_photograph = next(camera.photographs.load(run.plan.select("camera", Role.UNLIT)), None)
    singles = _Singles(run, camera, unlit_photograph)
    step_px = min(singles.fwhm_px / _NODES_PER_FWHM, min(display.lcd.width, display.lcd.height) / _MIN_NODES_DOWN)
    step_px = max(step_px, camera.photographs.pixel_size_px)
    grid, footprints = camera.footprints(step_px, step_px)

    def observe(photograph: Photograph) -> Observation:
        step, seen = photograph.step, camera.luminance(photograph, footprints)
        lights = response.light(run.pattern(step).leds / display.backlight.max_code)
        usable = camera.evenly(step, display.lcd.max_code, footprints) & np.isfinite(seen.noise_cd_m2)
        luminance_cd_m2 = np.nan_to_num(seen.luminance_cd_m2)
        noise_cd_m2 = np.nan_to_num(seen.noise_cd_m2, nan=1.0) + _NOISE_FLOOR * singles.peak_cd_m2 * max(
            lights.sum(), 1
        )
        noise_cd_m2 += interpolation_error_cd_m2(luminance_cd_m2 * usable)
        flags = {"absolute": step.role == Role.FLAT, "single": step.role == Role.SINGLE}
        return Observation(step.id, lights, luminance_cd_m2, noise_cd_m2, usable, float(droop(lights.mean())), **flags)

    unlit = observe(unlit_photograph) if unlit_photograph and singles.glows else None
    steps = run.plan.select("camera", Role.TAIL, Role.LATTICE, Role.MIXTURE, Role.DIM)
    observations = []
    for done, photograph in enumerate(chain([camera.flat], singles.working, camera.photographs.load(steps)), start=1):
        seen = observe(photograph)
        # The tail of a dead LED is only noise.
        if seen.usable.any() and np.setdiff1d(seen.lit, singles.dead if photograph.step.role == Role.TAIL else []).size:
            observations.append(_minus(seen, unlit) if unlit else seen)
        progress("Merging brackets", done, 1 + len(singles.working) + len(steps))
    survey = Survey(display.lcd.width, display.lcd.height, grid, footprints.blur_variance_px2, observations)
    return LedSurvey(survey, singles.fwhm_px, unlit)


def _minus(seen: Observation, unlit: Observation) -> Observation:
    glow_cd_m2 = seen.droop * unlit.luminance_cd_m2
    # The two brackets' exposures agree only to a percent or two.
    noise_cd_m2 = np.hypot(seen.noise_cd_m2, unlit.noise_cd_m2) + 0.02 * np.abs(glow_cd_m2)
    return replace(seen, luminance_cd_m2=seen.luminance_cd_m2 - glow_cd_m2, noise_cd_m2=noise_cd_m2)


class _Singles:
    """A first look at the photographs of single LEDs. Width and peak are those of the most central working one."""

    def __init__(self, run: Run, camera: LuminanceCamera, unlit: Photograph | None) -> None:
        steps = run.plan.select("camera", Role.SINGLE)
        step_px = max(run.display.led_spacing_px / 8, 1.5 * camera.photographs.pixel_size_px)
        grid, footprints = camera.footprints(step_px, step_px)
        faintest_cd_m2 = _FAINTEST_LED * np.median(_smooth(camera, camera.flat, footprints))
        glow_cd_m2 = _smooth(camera, unlit, footprints) if unlit else np.zeros(grid.shape)
        self.glows = bool(glow_cd_m2.max() > faintest_cd_m2 / 3)
        self.working: list[Photograph] = []
        self.dead: list[int] = []
        for photograph in camera.photographs.load(steps):
            seen_cd_m2 = _smooth(camera, photograph, footprints) - 1.1 * glow_cd_m2
            if seen_cd_m2.max() <= faintest_cd_m2:
                self.dead += np.flatnonzero(run.pattern(photograph.step).leds).tolist()
                continue
            if not self.working:
                self.peak_cd_m2 = float(seen_cd_m2.max())
                area_px2 = np.count_nonzero(seen_cd_m2 > self.peak_cd_m2 / 2) * grid.x.step_px * grid.y.step_px
                self.fwhm_px = float(2 * np.sqrt(area_px2 / np.pi))
            self.working.append(photograph)
        if not self.working:
            raise InputError(
                f"No LED is lit in {list_steps(steps)}. Check that the display shows the patterns' LED codes, and "
                "that each bracket has long enough exposures; then retake them."
            )


def _smooth(camera: LuminanceCamera, photograph: Photograph, footprints: Footprints) -> Floats:
    return ndimage.median_filter(np.nan_to_num(camera.luminance(photograph, footprints).luminance_cd_m2), 3)
