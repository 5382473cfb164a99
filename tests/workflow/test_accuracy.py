"""The whole job against the virtual display's truth."""

from calibrator.formats.displays import load_display
from calibrator.formats.profiles import load_profile
from calibrator.rendering.scenes import natural_scenes
from calibrator.virtual.bench import BenchSettings, VirtualBench
from calibrator.workflow.fit import fit_run
from tests.benchmarks.why_calibrate import compare
from tests.runs import assert_accurate, led_errors, mean_colour_error, measured_run, sim2_psf

OWN_DISPLAY = """
name = "Grid of my own"
[lcd]
width = 320
height = 240
bits = 8
[backlight]
kind = "leds"
layout = "grid"
rows = 6
columns = 8
origin = [19.5, 19.5]
pitch = [40.0, 40.0]
bits = 10
"""


def test_the_demo_display(demo_run):
    assert_accurate(load_profile(demo_run.folder), VirtualBench(demo_run.display).truth)


def test_colours_with_a_colorimeter(demo_run):
    assert mean_colour_error(load_profile(demo_run.folder), VirtualBench(demo_run.display).truth) < 1


def test_the_real_sim2_psf_with_a_turned_camera_and_a_photometer(tmp_path, real_data):
    display = load_display("demo")
    bench = VirtualBench(display, 2, BenchSettings(psf=sim2_psf(real_data), camera_turn_deg=90, colorimeter=False))
    assert_accurate(fit_run(measured_run(display, tmp_path, bench)), bench.truth)


def test_demo_on_a_display_described_only_by_toml(tmp_path, calibrator):
    description, folder = tmp_path / "mine.toml", tmp_path / "run"
    description.write_text(OWN_DISPLAY)
    result = calibrator("demo", description, "-o", folder, "--seed", 3)
    assert result.status == 0
    assert all(words in result.out for words in ("Simulated", "PASS", str(folder / "report.html")))
    assert "Photographing: 50%" in result.err
    assert "simulated" in (folder / "report.html").read_text().lower()
    assert_accurate(load_profile(folder / "profile.json"), VirtualBench(load_display(description), 3).truth)


def test_stated_uncertainties_are_of_the_size_of_the_real_errors(demo_run):
    profile = load_profile(demo_run.folder)
    stated = profile.calibration.uncertainties
    assert set(stated) >= {"lcd_response", "led_response", "droop", "psf", "walls", "flat_field"}
    errors = led_errors(profile, VirtualBench(demo_run.display).truth)
    for part, error in zip(("led_peaks", "led_positions_px"), errors, strict=True):
        assert error / 4 < stated[part] < 4 * error


def test_the_fitted_profile_renders_better_than_the_nominal_one(demo_run):
    fitted = load_profile(demo_run.folder)
    results = compare(fitted, VirtualBench(fitted.display).truth, natural_scenes(480, 270, 9).values())
    assert results["fitted"][0] > max(results["nominal"][0], results["rescaled"][0]) + 6
