"""Each fault hurts, against the virtual bench's truth, when its correction is off, and not when it is on.

test_meter_technique.py does the same for drift, settling and wild readings.
"""

import shutil
from dataclasses import replace
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.ndimage import map_coordinates

from calibrator.fitting.backlight import fit_backlight
from calibrator.fitting.backlight_parameters import Freedom
from calibrator.fitting.fixed_pattern import without_pattern
from calibrator.fitting.led_drive import rough_led_drive
from calibrator.formats.raw import read_bracket
from calibrator.model.backlight import BacklightSimulator
from calibrator.model.frame import make_frame
from calibrator.photometry.merge import merge_bracket
from calibrator.photometry.picture import Picture
from calibrator.virtual.bench import BenchSettings, VirtualBench
from calibrator.workflow.fit_settings import FitSettings
from calibrator.workflow.led_faults import prepare_fit
from calibrator.workflow.luminance_camera import LuminanceCamera
from calibrator.workflow.measure import measure
from calibrator.workflow.meter_data import MeterData
from calibrator.workflow.progress import no_progress
from calibrator.workflow.run import Run
from calibrator.workflow.steps import Role
from calibrator.workflow.survey import survey_leds
from tests.firmware_protocol.bench import small_display
from tests.runs import devices_of, measured_run, nobody_aims

DISPLAY = small_display(bits=8)
FAULTS = BenchSettings(
    sensor_size_px=(480, 360),
    psf="flat-top",
    supply_droop=0.15,
    edge_falloff=0.06,
    mura=0.05,
    wall_reflectance=1,
    led_response_spread=0.06,
    glare_halo=0.03,
    screen_reflection_cd_m2=0.3,
    hot_pixels=60,
    clipping_shortfall=0.2,
)
ALL_ON = FitSettings()


def without(correction):
    return FitSettings(**{correction: False})


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    bench = VirtualBench(DISPLAY, 1, FAULTS)
    return SimpleNamespace(run=measured_run(DISPLAY, tmp_path_factory.mktemp("faults"), bench), truth=bench.truth)


def step_named(run, ending):
    return next(step for step in run.plan.steps if step.id.endswith(ending))


def retaken(rig, folder, name, bench):
    run = Run(shutil.copytree(rig.run.folder, folder / "run"))
    measure(run, devices_of(bench), nobody_aims, [step_named(run, name)])
    return run


@cache
def camera_of(run, settings):
    return LuminanceCamera(run, MeterData(run, settings).white_spots(), settings)


def photograph_error(run, truth, settings, name):
    """The 95th percentile of the relative error, less the median, since each photograph has its own gain."""
    camera, step = camera_of(run, settings), step_named(run, name)
    grid, footprints = camera.footprints(2, 2)
    (photograph,) = camera.photographs.load([step])
    true_cd_m2 = map_coordinates(truth.xyz_cd_m2(run.frame(step))[..., 1], np.moveaxis(grid.points_px, -1, 0)[::-1])
    ratios = camera.luminance(photograph, footprints).luminance_cd_m2 / true_cd_m2
    return np.nanpercentile(np.abs(ratios / np.nanmedian(ratios) - 1), 95)


def assert_corrected(on, off, within, hurts_by):
    assert on < within < hurts_by < off


@pytest.mark.parametrize("correction", ["glare", "vignetting", "room_light", "sensor_levels"])
def test_one_leds_photograph(rig, correction):
    errors = (photograph_error(rig.run, rig.truth, each, "led-top-left") for each in (ALL_ON, without(correction)))
    assert_corrected(*errors, within=0.012, hurts_by=0.02)


def test_movement(rig, tmp_path):
    bench = VirtualBench(DISPLAY, 1, FAULTS)
    bench.camera.nudge(4, -3, 0.3)
    run = retaken(rig, tmp_path, "lattice-9", bench)
    errors = (photograph_error(run, rig.truth, each, "lattice-9") for each in (ALL_ON, without("movement")))
    assert_corrected(*errors, within=0.015, hurts_by=0.05)


def test_hot_pixels(rig, tmp_path):
    """Before the dark frame is subtracted, which also removes those that are the same in both."""
    sound = retaken(rig, tmp_path, "black", VirtualBench(DISPLAY, 1, replace(FAULTS, hot_pixels=0)))
    hot, clean = (merge_bracket(read_bracket(run.photo_folder(step_named(run, "black")))) for run in (rig.run, sound))
    screen = np.s_[30:-30, 40:-40]
    errors = (np.abs(Picture.of(hot, 1, mend).rgb / clean.rgb - 1)[screen].max() for mend in (True, False))
    assert_corrected(*errors, within=0.4, hurts_by=0.8)  # a pixel under 25% too bright is not taken for hot


def test_room_light_at_the_meter(rig):
    step = rig.run.plan.select("meter", Role.BLACK)[0]
    true_cd_m2 = rig.truth.xyz_cd_m2(rig.run.frame(step))[60, 80, 1]
    read_cd_m2 = (MeterData(rig.run, each).xyz_cd_m2(step)[1] for each in (ALL_ON, without("room_light")))
    assert_corrected(*(abs(value / true_cd_m2 - 1) for value in read_cd_m2), within=0.01, hurts_by=0.1)


def led_drive(run, settings):
    meter = MeterData(run)
    return rough_led_drive(meter.led_ramp(Role.MANY_LEDS), meter.led_ramp(Role.FEW_LEDS), 255, settings.droop)


def test_droop(rig, tmp_path):
    """All LEDs together give less than the sum of each alone. From the meter alone, that needs LEDs that are alike."""
    bench, count = VirtualBench(DISPLAY, 1, replace(FAULTS, led_response_spread=0)), DISPLAY.backlight.count
    run = Run(shutil.copytree(rig.run.folder, tmp_path / "run"))
    measure(run, devices_of(bench), nobody_aims, run.plan.select("meter", Role.MANY_LEDS, Role.FEW_LEDS))
    together, *alone = (
        rig.truth.xyz_cd_m2(make_frame(DISPLAY, 255 * lit, 255))[60, 80, 1] for lit in (1, *np.eye(count))
    )
    droops = (led_drive(run, each)[1] for each in (ALL_ON, without("droop")))
    errors = (abs(droop(1.0) / droop(1 / count) * sum(alone) / together - 1) for droop in droops)
    assert_corrected(*errors, within=0.03, hurts_by=0.1)


@pytest.fixture(scope="module")
def backlight_error(rig):
    """The 95th percentile over unseen LED patterns, bright and dim, each less its median. All fits share one survey."""
    response, droop = led_drive(rig.run, ALL_ON)
    photographed = survey_leds(rig.run, camera_of(rig.run, ALL_ON), response, droop, no_progress)
    codes = np.rint(255 * np.random.default_rng(1).uniform(0.25, 1, (6, DISPLAY.backlight.count)) ** 3)
    true_cd_m2 = np.array([rig.truth.xyz_cd_m2(make_frame(DISPLAY, each, 255))[..., 1] for each in codes])

    @cache
    def error(settings, moire=0.0):
        beats = moire * np.sin(photographed.survey.grid.points_px @ (0.4, 0.1))
        start = prepare_fit(
            rig.run, replace(photographed, survey=without_pattern(photographed.survey, beats)), settings
        )
        freedom = Freedom(
            2, settings.psf_residual, settings.walls, settings.flat_field, settings.led_spread, settings.moire
        )
        fitted = fit_backlight(start.survey, DISPLAY, start.backlight, freedom).backlight
        simulator = BacklightSimulator(fitted.model_copy(update={"response": response, "droop": droop}), 160, 120)
        ratios = np.array([simulator.luminance_cd_m2(each / 255) for each in codes]) / true_cd_m2
        return np.percentile(np.abs(ratios / np.median(ratios, axis=(1, 2), keepdims=True) - 1), 95)

    return error


@pytest.mark.parametrize("correction", ["walls", "flat_field", "psf_residual", "led_spread"])
def test_the_backlight(backlight_error, correction):
    assert_corrected(backlight_error(ALL_ON), backlight_error(without(correction)), within=0.022, hurts_by=0.026)


def test_fine_moire(backlight_error):
    errors = (backlight_error(each, moire=0.08) for each in (ALL_ON, without("moire")))
    assert_corrected(*errors, within=0.032, hurts_by=0.055)


def test_broad_moire_shows_as_colour_bands(rig, tmp_path):
    bench = VirtualBench(DISPLAY, 1, BenchSettings(moire=1, lens_blur_px=0.3, sensor_size_px=(400, 300)))
    run = measured_run(DISPLAY, tmp_path, bench)
    assert camera_of(rig.run, ALL_ON).colour_bands() < 0.005 < 0.04 < camera_of(run, ALL_ON).colour_bands()
