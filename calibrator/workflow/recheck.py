"""Fitting a re-check: new LED peaks for an old profile, if they alone explain the captures."""

from dataclasses import dataclass
from datetime import UTC, datetime
from importlib.metadata import version
from itertools import chain

import numpy as np

from calibrator.analysis.ageing import Ageing, name_leds
from calibrator.fitting.led_peaks import PeakFit, fit_led_peaks
from calibrator.fitting.observation import Survey
from calibrator.model.errors import InputError
from calibrator.model.forward import ForwardModel
from calibrator.model.profile import Profile
from calibrator.workflow.fit_settings import DEFAULT_SETTINGS, FitSettings
from calibrator.workflow.led_faults import fault_notes
from calibrator.workflow.luminance_camera import LuminanceCamera
from calibrator.workflow.meter_data import MeterData
from calibrator.workflow.progress import Progress, no_progress
from calibrator.workflow.recheck_plan import old_profile
from calibrator.workflow.run import Run, exclusive, list_steps
from calibrator.workflow.steps import Role

ADVICE = "If the captures are right, more than the LEDs' peaks has changed: calibrate again."
_MAX_PHOTO_RMS = 0.01  # or twice the old fit's residual; a changed PSF moves the peaks by four times what it leaves
_MAX_PATCH_ERROR = 0.03
_MAX_GAIN = 1.25
_NODES_PER_FWHM = 8
_MIN_NODES_DOWN = 20
_WORST_LEDS = 5
_DATED_NOTES = ("Dead LEDs", "LEDs stuck on", "Miswired LEDs", "Re-check:")


@dataclass(frozen=True, eq=False)
class Recheck:
    """With ``problems``, the profile and the changes are not to be trusted, and the profile is not stored.

    ``rms_errors`` are by photograph, and ``patch_errors`` by reading: measured over estimated, less one.
    """

    profile: Profile
    ageing: Ageing
    rms_errors: dict[str, float]
    patch_errors: dict[str, float]
    problems: list[str]
    notes: list[str]

    @property
    def passed(self) -> bool:
        return not self.problems

    @property
    def worst_leds(self) -> dict[int, float]:
        """The working LEDs whose change is farthest from the median's, and their changes."""
        changes = self.ageing.peak_changes
        order = np.argsort(-np.abs(changes - self.ageing.median_peak_change))[:_WORST_LEDS]
        return {int(led): float(changes[led]) for led in order if np.isfinite(changes[led])}

    def accepted_profile(self) -> Profile:
        if self.problems:
            raise InputError(" ".join([*self.problems, ADVICE]))
        return self.profile


def fit_recheck(run: Run, progress: Progress = no_progress, settings: FitSettings = DEFAULT_SETTINGS) -> Recheck:
    """A profile that passes is stored in the run. The captures and the old profile are only read."""
    with exclusive(run.folder):
        run.require(run.plan.steps)
        recheck = _fit(run, old_profile(run), progress, settings)
        if recheck.passed:
            run.store_profile(recheck.profile)
    return recheck


def _fit(run: Run, old: Profile, progress: Progress, settings: FitSettings) -> Recheck:
    progress("Merging brackets", 0, 1)
    meter = MeterData(run, settings)
    camera = LuminanceCamera(run, meter.white_spots(), settings)
    survey = _survey(run, old, camera, progress)
    notes = [*meter.notes, *camera.photographs.check_movement()]
    progress("Fitting the LED peaks", 0, 1)
    fit = fit_led_peaks(survey, old.leds)
    progress("Fitting the LED peaks", 1, 1)
    new = _updated(run, old, fit, camera, notes)
    ageing, patch_errors = Ageing.between(old, new), _patch_errors(run, new, camera, meter)
    assert old.calibration
    notes += [*ageing.notes, *(f"From the old profile: {problem}" for problem in old.calibration.problems)]
    limit = max(_MAX_PHOTO_RMS, 2 * old.calibration.rms_errors.get("backlight", 0))
    return Recheck(new, ageing, fit.rms_errors, patch_errors, _problems(run, fit, limit, patch_errors), notes)


def _survey(run: Run, old: Profile, camera: LuminanceCamera, progress: Progress) -> Survey:
    lcd, backlight = run.display.lcd, old.leds
    step_px = min(min(backlight.psf.fwhm_px) / _NODES_PER_FWHM, min(lcd.width, lcd.height) / _MIN_NODES_DOWN)
    step_px = max(step_px, camera.photographs.pixel_size_px)
    grid, footprints = camera.footprints(step_px, step_px)
    steps = run.plan.select("camera", Role.LATTICE)
    observations = []
    for done, photograph in enumerate(chain([camera.flat], camera.photographs.load(steps)), start=1):
        step, seen = photograph.step, camera.luminance(photograph, footprints)
        lights = backlight.lights(run.frame(step).leds / run.display.leds.max_code)
        droop = float(backlight.droop(lights.mean()))
        observations.append(seen.observation(step.id, lights, droop, absolute=step.role == Role.FLAT))
        progress("Merging brackets", done, 1 + len(steps))
    return Survey(lcd.width, lcd.height, grid, footprints.blur_variance_px2, observations)


def _updated(run: Run, old: Profile, fit: PeakFit, camera: LuminanceCamera, notes: list[str]) -> Profile:
    assert old.calibration
    before, instruments = old.calibration, run.instruments()
    backlight = old.leds.model_copy(update={"amplitudes_cd_m2": fit.amplitudes_cd_m2})
    rms_error = float(np.sqrt(np.mean(np.square(list(fit.rms_errors.values())))))
    # New peaks rest on the old PSF and flat field, so they are no surer than the old ones.
    doubt = np.linalg.norm([before.uncertainties.get("led_peaks", 0), camera.sensitivity.uncertainty, 2 * rms_error])
    update = {
        "date": datetime.now(UTC).isoformat(timespec="seconds"),
        "software": f"calibrator {version('calibrator')}",
        "simulated": before.simulated or instruments.simulated,
        "instruments": {job: device.description for job, device in instruments.devices.items()},
        "rms_errors": before.rms_errors | {"camera_against_meter": camera.spot_rms_error, "recheck": rms_error},
        "uncertainties": before.uncertainties | {"led_peaks": float(doubt)},
        "notes": (
            *(note for note in before.notes if not note.startswith(_DATED_NOTES)),
            f"Re-check: only the LED peaks are new; all else is from the profile of {before.date}.",
            *(f"Re-check: {note}" for note in notes),
            *fault_notes(run.display, backlight),
        ),
    }
    return old.model_copy(update={"backlight": backlight, "calibration": before.model_copy(update=update)})


def _patch_errors(run: Run, new: Profile, camera: LuminanceCamera, meter: MeterData) -> dict[str, float]:
    model, errors = ForwardModel(new), {}
    for step in run.plan.select("meter", Role.VERIFY_PATCH):
        assert step.spot
        estimated_cd_m2 = model.spot_cd_m2(run.frame(step), *camera.spot(step.spot).lattice_px)
        if estimated_cd_m2 > 0:  # LEDs of very few bits may have no dim code
            errors[step.id] = meter.bright_cd_m2(step) / estimated_cd_m2 - 1
    return errors


def _problems(run: Run, fit: PeakFit, max_rms: float, patch_errors: dict[str, float]) -> list[str]:
    problems = []
    if unexplained := [step for step in run.plan.steps if fit.rms_errors.get(step.id, 0) > max_rms]:
        problems.append(
            f"With the best new peaks, the profile is still up to {max(fit.rms_errors.values()):.1%} rms off the "
            f"photos of {list_steps(unexplained)}; the limit is {max_rms:.1%}."
        )
    problems += [
        f"The photos of {name} are {gain:.2g} times as bright as the other steps imply."
        for name, gain in fit.gains.items()
        if not 1 / _MAX_GAIN < gain < _MAX_GAIN
    ]
    problems += [
        f"Step {name} reads {error:+.1%} off the updated profile; the limit is {_MAX_PATCH_ERROR:.0%}."
        for name, error in patch_errors.items()
        if abs(error) > _MAX_PATCH_ERROR
    ]
    return problems


def describe_changes(recheck: Recheck) -> list[tuple[str, str]]:
    """The changes in words, by name."""
    worst = ", ".join(f"LED {led} {change:+z.1%}" for led, change in recheck.worst_leds.items())
    return [
        recheck.ageing.rows()[0],
        ("Changed most", worst),
        ("Newly dead", name_leds(recheck.ageing.newly_dead)),
        ("Working again", name_leds(recheck.ageing.revived)),
    ]
