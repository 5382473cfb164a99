"""A projector: its warp, response, black level, blur and fall-off."""

import math

import numpy as np

from calibrator.analysis.exhibits import Chart, Exhibit, Fact, Map, Series
from calibrator.fitting.lcd_curve import CurveFit, fit_lcd_curve
from calibrator.fitting.panel import LcdRamp, fit_panel, held_out_error
from calibrator.fitting.projector_optics import Projection, fit_blur, fit_falloff
from calibrator.fitting.projector_warp import WarpFit, fit_warp
from calibrator.model.display import Display
from calibrator.model.errors import InputError
from calibrator.model.profile import Profile
from calibrator.model.projector_backlight import Blur, ProjectorBacklight, gaussian_blur
from calibrator.model.record import Floats
from calibrator.photometry.sampling import CAMERA_BLUR_PIXELS, Footprints
from calibrator.workflow import fit_checks
from calibrator.workflow.calibration_record import calibration_record
from calibrator.workflow.camera_steps import camera_calibration
from calibrator.workflow.colour_bars import weights_from_colour_bars
from calibrator.workflow.fit_settings import FitSettings
from calibrator.workflow.kinds.projector_patterns import dots_px, keys_px, projected_drafts, ramp_drafts
from calibrator.workflow.luminance_camera import LuminanceCamera
from calibrator.workflow.meter_data import MeterData
from calibrator.workflow.meter_steps import meter_drafts
from calibrator.workflow.photographs import Photograph
from calibrator.workflow.progress import Progress
from calibrator.workflow.run import Run, list_steps
from calibrator.workflow.steps import Draft, Role
from calibrator.workflow.verification_steps import verification_drafts

_WARP_LIMIT_PX = 0.5
_BLUR_LIMIT = 0.15  # rms; beside a dot, the light falls a hundredfold within a few pixels
_BLUR_STEP_PIXELS = 3
_FALLOFF_NODES = 80
_MAP_STRIDE = 8

luminance_weights = weights_from_colour_bars


def drafts(display: Display) -> list[Draft]:
    readings = meter_drafts(display, ramp_drafts(display))
    return [*camera_calibration(display), *projected_drafts(display), *readings, *verification_drafts(display)]


def fit(run: Run, progress: Progress, settings: FitSettings) -> Profile:
    display, size_px = run.display, (run.display.lcd.width, run.display.lcd.height)
    progress("Merging brackets", 0, 1)
    meter = MeterData(run, settings)
    white_spots_cd_m2, panel = meter.white_spots(), fit_panel(meter.lcd_ramps(), display.lcd.max_code)
    response, response_uncertainty = _fit_response(run, meter)
    camera = LuminanceCamera(run, white_spots_cd_m2, settings)
    photographs = list(camera.photographs.load(run.plan.select("camera", Role.WARP, Role.BLUR)))
    progress("Fitting the projector", 0, 2)
    warp = _fit_warp(run, camera, *photographs[:2])

    flat_drive = run.pattern(camera.flat.step).leds[0] / display.backlight.max_code
    step_px = min(size_px) / _FALLOFF_NODES
    grid, footprints = camera.footprints(step_px, step_px)
    middle_cd_m2, flat_field, flat_error = fit_falloff(
        size_px, grid, camera.luminance(camera.flat, footprints).luminance_cd_m2
    )
    full_cd_m2, flat_cd_m2 = response.luminance(np.array([1, flat_drive])).tolist()
    backlight = ProjectorBacklight(
        peak_cd_m2=middle_cd_m2 * full_cd_m2 / flat_cd_m2,
        black=max(response.black, 0) / full_cd_m2,
        response=response.curve,
        warp=warp.warp,
        blur=Blur(sigma_px=ProjectorBacklight.nominal(display).blur.sigma_px),
        flat_field=flat_field if settings.flat_field else None,
    )
    progress("Fitting the projector", 1, 2)
    blur, blur_errors = _fit_blur(run, camera, backlight, photographs[1:], response.black / flat_cd_m2)
    progress("Fitting the projector", 2, 2)

    problems = fit_checks.misfit_problems(
        run, "the blur", dict(zip((p.step for p in photographs[1:]), blur_errors, strict=True)), _BLUR_LIMIT
    )
    problems += fit_checks.misfit_problems(run, "the fall-off", {camera.flat.step: flat_error})
    problems += fit_checks.meter_problems(
        {"LCD's response": panel.uncertainty, "projector's response": response_uncertainty}
    )
    if warp.rms_px > _WARP_LIMIT_PX:
        problems.append(
            f"The projector's dots are {warp.rms_px:.2f} pixels rms off a smooth warp. Turn keystoning off."
        )
    calibration = calibration_record(
        run,
        settings,
        rms_errors={
            "lcd_response": panel.rms_error,
            "projector_response": response.rms_error,
            "camera_against_meter": camera.spot_rms_error,
            "flat_field": flat_error,
            "blur": math.hypot(*blur_errors) / math.sqrt(len(blur_errors)),
        },
        uncertainties={
            "lcd_response": panel.uncertainty,
            "projector_response": response_uncertainty,
            "flat_field": math.hypot(flat_error, camera.sensitivity.uncertainty),
            "warp_px": math.hypot(warp.rms_px, camera.photographs.registration_error_px),
        },
        problems=tuple(problems),
        notes=(
            *meter.notes,
            *panel.notes,
            *(f"Projector: {note}" for note in response.notes),
            *camera.photographs.check_movement(),
        ),
    )
    return Profile(
        display=display,
        panel=panel.panel,
        backlight=backlight.model_copy(update={"blur": blur}),
        calibration=calibration,
    )


def _fit_response(run: Run, meter: MeterData) -> tuple[CurveFit, float]:
    """With its error at held-out levels."""
    steps = run.plan.select("meter", Role.UNLIT, Role.PROJECTOR)
    meter.bright_cd_m2(steps[-1])
    max_code = run.display.backlight.max_code
    rows = [
        (run.pattern(step).leds[0] / max_code, xyz[1]) for step in steps if (xyz := meter.xyz_cd_m2(step)) is not None
    ]
    drives, luminances_cd_m2 = np.transpose(rows)
    uncertainty = held_out_error({"grey": LcdRamp(drives, np.outer(luminances_cd_m2, [np.nan, 1, np.nan]))}, max_code)
    return fit_lcd_curve(drives, luminances_cd_m2, max_code=max_code), uncertainty


def _relative(camera: LuminanceCamera, photograph: Photograph, footprints: Footprints) -> Floats:
    """To the flat white, which takes out the fall-off."""
    seen, white = (camera.luminance(each, footprints).luminance_cd_m2 for each in (photograph, camera.flat))
    return seen / np.where(white > 0, white, np.nan)


def _fit_warp(run: Run, camera: LuminanceCamera, keys: Photograph, dots: Photograph) -> WarpFit:
    display, step_px = run.display, camera.photographs.pixel_size_px
    grid, footprints = camera.footprints(step_px, step_px)
    seen_keys, seen_dots = (_relative(camera, photograph, footprints) for photograph in (keys, dots))
    try:
        return fit_warp(
            (display.lcd.width, display.lcd.height), grid, seen_keys, keys_px(display), seen_dots, dots_px(display)
        )
    except InputError as error:
        raise InputError(
            f"In {list_steps([keys.step, dots.step])}, {error}. Aim the projector so that its picture just covers the "
            f"LCD, and check that the photos are in the right folders. {run.retake_advice(keys.step)}"
        ) from None


def _fit_blur(
    run: Run, camera: LuminanceCamera, backlight: ProjectorBacklight, photographs: list[Photograph], black: float
) -> tuple[Blur, list[float]]:
    pixel_px, light = camera.photographs.pixel_size_px, backlight.light(run.display)
    _, footprints = camera.footprints(_BLUR_STEP_PIXELS * pixel_px, pixel_px)
    lit = float(light.focused(run.frame(camera.flat.step).leds).max())
    projections = [
        Projection(light.focused(run.frame(each.step).leds) / lit, _relative(camera, each, footprints))
        for each in photographs
    ]
    camera_blur_px = CAMERA_BLUR_PIXELS * pixel_px
    return fit_blur(
        projections,
        black,
        backlight.blur.sigma_px[0],
        lambda image: footprints.means(gaussian_blur(image, camera_blur_px, camera_blur_px)),
    )


def exhibits(profile: Profile) -> list[Exhibit]:
    backlight, display, lcd = profile.backlight, profile.display, profile.display.lcd
    assert isinstance(backlight, ProjectorBacklight)
    white_cd_m2, size_px, blur = backlight.light(display).white_cd_m2, (lcd.width, lcd.height), backlight.blur
    sources_px, meant_px = (
        each.warp.on_pixels(*size_px)[::_MAP_STRIDE, ::_MAP_STRIDE]
        for each in (backlight, ProjectorBacklight.nominal(display))
    )
    shifts_px, drives = (
        np.linalg.norm(sources_px - meant_px, axis=-1),
        np.linspace(0, 1, display.backlight.max_code + 1),
    )
    cd_m2 = backlight.peak_cd_m2 * backlight.even_lights(drives)
    half = np.zeros((lcd.height, lcd.width), np.float32)
    half[:, : lcd.width // 2] = 1
    edge = blur(half)[lcd.height // 2, lcd.width // 2 :]
    facts = (
        Fact("Peak white", f"{backlight.peak_cd_m2:,.0f} cd/m²", "in the middle"),
        Fact(
            "Projector contrast", f"{1 / backlight.black:,.0f} : 1" if backlight.black else "unknown", "full to black"
        ),
        Fact(
            "LCD contrast",
            f"{1 / profile.panel.leakage:,.0f} : 1" if profile.panel.leakage > 0 else "unknown",
            "under one backlight",
        ),
        Fact(
            "Blur (σ)",
            "{:.2f} × {:.2f} pixels".format(*blur.sigma_px),
            f"{1 - blur.core_share:.1%} of the light strays farther",
        ),
        Fact("Fall-off", f"{1 - white_cd_m2.min() / white_cd_m2.max():.0%}", "from the brightest point to the darkest"),
        Fact("Misalignment", f"{shifts_px.max():.1f} pixels", "at most, against the description"),
    )
    plots = (
        Chart(
            "Projector response",
            "In the middle, through a white LCD.",
            "Projector code",
            "Luminance (cd/m²)",
            (Series("profile", drives * display.backlight.max_code, cd_m2),),
            log_y=True,
        ),
        Chart(
            "Light beyond an edge",
            "The left half is lit.",
            "Distance (LCD pixels)",
            "Share of white",
            (Series("profile", np.arange(len(edge)) + 0.5, edge),),
            log_x=True,
            log_y=True,
        ),
        Map(
            "Fall-off",
            "The projector's white through a white LCD.",
            "cd/m²",
            white_cd_m2[::_MAP_STRIDE, ::_MAP_STRIDE],
            size_px,
        ),
        Map(
            "Warp", "How far the picture is from where the description has it.", "Projector pixels", shifts_px, size_px
        ),
    )
    return [Exhibit("Projector", facts, plots)]
