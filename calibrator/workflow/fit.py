"""Step 3: from the captures in a run folder, whoever took them, to a profile."""

from datetime import UTC, datetime
from importlib.metadata import version

import numpy as np

from calibrator.fitting.backlight import fit_backlight
from calibrator.fitting.led_curve import LedCurveFit
from calibrator.fitting.led_drive import LedRamp, fit_led_drive
from calibrator.fitting.panel import fit_panel
from calibrator.formats.profiles import save_profile
from calibrator.model.backlight import BacklightSimulator, LedBacklight
from calibrator.model.profile import Calibration, Profile
from calibrator.workflow.fit_checks import check_fit, check_lattices
from calibrator.workflow.fit_settings import DEFAULT_SETTINGS, FitSettings
from calibrator.workflow.luminance_camera import LuminanceCamera
from calibrator.workflow.meter_data import MeterData
from calibrator.workflow.progress import Progress, no_progress
from calibrator.workflow.run import Run, exclusive
from calibrator.workflow.steps import Role
from calibrator.workflow.survey import survey_leds


def fit_run(run: Run, progress: Progress = no_progress, settings: FitSettings = DEFAULT_SETTINGS) -> Profile:
    """Fit a profile and store it in the run. The captures are only read."""
    with exclusive(run.folder):
        run.require([step for step in run.plan.steps if not step.role.is_verification])
        profile = _fit(run, progress)
        save_profile(run.profile_path, profile)
    return profile


def _fit(run: Run, progress: Progress) -> Profile:
    progress("Merging brackets", 0, 1)
    meter = MeterData(run)
    white_spots_cd_m2 = meter.white_spots()
    panel = fit_panel(meter.lcd_ramps(), run.display.lcd.max_code)
    ramps = meter.led_ramp(Role.MANY_LEDS), meter.led_ramp(Role.FEW_LEDS)
    response, droop = fit_led_drive(*ramps, run.display.backlight.max_code)

    camera = LuminanceCamera(run, white_spots_cd_m2)
    survey, fwhm_px = survey_leds(run, camera, response.curve, droop, progress)
    movement_notes = camera.photographs.check_movement()
    check_lattices(run, survey)
    leds = fit_backlight(
        survey, run.display, fwhm_px, lambda done, total: progress("Fitting the backlight", done, total)
    )
    fit_notes = check_fit(run, leds)
    backlight = leds.backlight.model_copy(update={"response": response.curve, "droop": droop})
    backlight, response = _with_refined_drive(run, backlight, camera, *ramps)

    instruments = run.instruments()
    return Profile(
        display=run.display,
        panel=panel.panel,
        backlight=backlight,
        calibration=Calibration(
            date=datetime.now(UTC).isoformat(timespec="seconds"),
            software=f"calibrator {version('calibrator')}",
            simulated=instruments.simulated,
            instruments={job: device.description for job, device in instruments.devices.items()},
            rms_errors={
                "lcd_response": panel.rms_error,
                "led_response": response.rms_error,
                "camera_against_meter": camera.spot_rms_error,
                "backlight": float(np.sqrt(np.mean(np.square(list(leds.rms_errors.values()))))),
            },
            notes=(*meter.notes, *panel.notes, *response.notes, *movement_notes, *fit_notes),
        ),
    )


def _with_refined_drive(
    run: Run, backlight: LedBacklight, camera: LuminanceCamera, many: LedRamp, few: LedRamp
) -> tuple[LedBacklight, LedCurveFit]:
    """Fit response and droop again, now that the light of each ramp's LEDs at the meter's spot is known."""
    display = run.display
    simulator = BacklightSimulator(backlight, display.lcd.width, display.lcd.height)
    x_px, y_px = camera.spot(np.array(run.plan.select("meter", Role.MANY_LEDS)[0].spot)).lattice_px
    from_many, from_few = (
        simulator.grid.resample(simulator.spread(ramp.group.astype(float)), x_px, y_px).mean() for ramp in (many, few)
    )
    response, droop = fit_led_drive(many, few, display.backlight.max_code, float(from_many / from_few))
    # The flat white was tied to the meter, so it must stay as it is.
    flat_drive = run.frame(camera.flat.step).leds[0] / display.backlight.max_code
    before, after = float(backlight.response.light(flat_drive)), float(response.curve.light(flat_drive))
    amplitudes_cd_m2 = backlight.amplitudes_cd_m2 * (before * backlight.droop(before)) / (after * droop(after))
    update = {"response": response.curve, "droop": droop, "amplitudes_cd_m2": amplitudes_cd_m2}
    return backlight.model_copy(update=update), response
