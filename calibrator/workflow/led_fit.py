"""Fitting the LCD and the LEDs, driven as white ones, to a run's captures."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from calibrator.fitting.backlight import fit_backlight
from calibrator.fitting.backlight_parameters import Freedom
from calibrator.fitting.led_drive import LedDriveFit, LedRamp, fit_led_drive, rough_led_drive
from calibrator.fitting.panel import fit_panel
from calibrator.model.backlight import BacklightSimulator, LedBacklight
from calibrator.model.panel import Panel
from calibrator.model.profile import Calibration
from calibrator.model.record import Floats
from calibrator.workflow import fit_checks
from calibrator.workflow.calibration_record import calibration_record
from calibrator.workflow.fit_settings import FitSettings
from calibrator.workflow.led_faults import fault_notes, miswired_leds, prepare_fit
from calibrator.workflow.luminance_camera import LuminanceCamera
from calibrator.workflow.meter_data import MeterData
from calibrator.workflow.progress import Progress
from calibrator.workflow.run import Run, list_steps
from calibrator.workflow.steps import Role
from calibrator.workflow.survey import survey_leds

_CLEAR_GLOW_CD_M2 = 1.0


@dataclass(frozen=True, eq=False)
class LedFit:
    """With the measurements, for a kind that has more to fit."""

    panel: Panel
    backlight: LedBacklight
    calibration: Calibration
    camera: LuminanceCamera
    meter: MeterData


def fit_leds(run: Run, progress: Progress, settings: FitSettings) -> LedFit:
    display = run.display
    progress("Merging brackets", 0, 1)
    meter = MeterData(run, settings)
    white_spots_cd_m2 = meter.white_spots()
    panel = fit_panel(meter.lcd_ramps(), display.lcd.max_code)
    ramps = meter.led_ramp(Role.MANY_LEDS), meter.led_ramp(Role.FEW_LEDS)
    response, droop = rough_led_drive(*ramps, display.backlight.max_code, settings.droop)

    camera = LuminanceCamera(run, white_spots_cd_m2, settings)
    photographed = survey_leds(run, camera, response, droop, progress)
    movement_notes = camera.photographs.check_movement()
    start = prepare_fit(run, photographed, settings)
    freedom = Freedom(
        settings.gaussians,
        settings.psf_residual,
        settings.walls,
        settings.flat_field,
        settings.led_spread,
        settings.moire,
    )
    leds = fit_backlight(start.survey, display, start.backlight, freedom, partial(progress, "Fitting the backlight"))
    fit_checks.check_fit(run, leds)
    backlight = leds.backlight.model_copy(update={"response": response, "droop": droop})
    backlight, drive = _with_refined_drive(run, backlight, camera, ramps, meter.glow_cd_m2, settings)

    notes = [*meter.notes, *panel.notes, *drive.response.notes, *movement_notes, *start.notes]
    notes += fault_notes(display, backlight)
    if leds.fixed_pattern_rms:
        notes.append(
            f"A pattern of {leds.fixed_pattern_rms:.1%} rms that all photos share was divided out. "
            "If it is moiré, defocus a little next time."
        )
    if doubtful := fit_checks.unexplained_photos(run, leds):
        notes.append(
            f"The model is more than {fit_checks.DOUBTFUL_RMS:.0%} rms off the photos of {list_steps(doubtful)}."
        )
    curve_errors = {"LCD's response": panel.uncertainty, "LEDs' response": drive.response.rms_error}
    problems = fit_checks.problems(run, leds, camera.colour_bands(), curve_errors)
    problems += fit_checks.white_problems(run, backlight, camera, white_spots_cd_m2)
    scale = camera.sensitivity.uncertainty
    return LedFit(
        panel=panel.panel,
        backlight=backlight,
        camera=camera,
        meter=meter,
        calibration=calibration_record(
            run,
            settings,
            rms_errors={
                "lcd_response": panel.rms_error,
                "led_response": drive.response.rms_error,
                "camera_against_meter": camera.spot_rms_error,
                "backlight": math.hypot(*leds.rms_errors.values()) / math.sqrt(len(leds.rms_errors)),
            },
            uncertainties=leds.uncertainties
            | {
                "lcd_response": panel.uncertainty,
                "led_response": drive.response.rms_error,
                "droop": drive.droop_uncertainty,
                "flat_field": math.hypot(leds.uncertainties["flat_field"], scale),
                "led_peaks": math.hypot(leds.uncertainties["led_peaks"], scale, drive.droop_uncertainty),
                "led_positions_px": math.hypot(
                    leds.uncertainties["led_positions_px"], camera.photographs.registration_error_px
                ),
            },
            miswired_leds=tuple(miswired_leds(display, backlight).tolist()),
            problems=tuple(problems),
            notes=tuple(notes),
        ),
    )


def _with_refined_drive(
    run: Run,
    backlight: LedBacklight,
    camera: LuminanceCamera,
    ramps: tuple[LedRamp, LedRamp],
    glow_cd_m2: float,
    settings: FitSettings,
) -> tuple[LedBacklight, LedDriveFit]:
    """Fit response and droop again, now that the light of each ramp's LEDs at the meter's spot is known."""
    display, exponents = run.display, backlight.response_exponents
    assert exponents is not None
    simulator = BacklightSimulator(backlight, display.lcd.width, display.lcd.height)
    lattice_px = camera.spot(np.array(run.plan.select("meter", Role.MANY_LEDS)[0].spot)).lattice_px
    responsive = ~np.isin(np.arange(display.backlight.count), backlight.stuck_leds)

    def at_spot(lights: Floats) -> float:
        return float(simulator.grid.resample(simulator.spread(lights), *lattice_px).mean())

    many, few = ((ramp.group & responsive).astype(float) for ramp in ramps)
    drive = fit_led_drive(*ramps, display.backlight.max_code, at_spot(many) / at_spot(few), settings.droop)
    # The shared response is that of the LEDs which the meter saw, so their exponents must average 1.
    new_exponents = exponents / (at_spot(many * exponents) / at_spot(many))
    # The flat white was tied to the meter, so it must stay as it is.
    flat_drive = run.pattern(camera.flat.step).leds[0] / display.backlight.max_code
    before, after = (float(curve.light(flat_drive)) for curve in (backlight.response, drive.response.curve))
    change = before**exponents * backlight.droop(before) / (after**new_exponents * drive.droop(after))
    # Stuck LEDs were photographed alone, so the meter knows their scale better than that bracket's shutter.
    flat_gain = backlight.flat_field.on_lattice(*lattice_px).mean() if backlight.flat_field else 1.0
    from_stuck_cd_m2 = at_spot((~responsive).astype(float)) * flat_gain if backlight.stuck_leds else 0.0
    stuck_change = glow_cd_m2 / from_stuck_cd_m2 if min(glow_cd_m2, from_stuck_cd_m2) > _CLEAR_GLOW_CD_M2 else 1.0
    update = {
        "response": drive.response.curve,
        "droop": drive.droop,
        "response_exponents": new_exponents.round(5) if settings.led_spread else None,
        "amplitudes_cd_m2": backlight.amplitudes_cd_m2 * np.where(responsive, change, stuck_change),
    }
    return backlight.model_copy(update=update), drive
