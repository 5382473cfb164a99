"""The whole job for each further kind of display, against its virtual twin."""

from types import SimpleNamespace

import numpy as np
import pytest

from calibrator.analysis.limits import Limits
from calibrator.formats.profiles import load_profile
from calibrator.model.profile import Profile
from calibrator.virtual.bench import BenchSettings, VirtualBench
from calibrator.workflow.fit import fit_run
from calibrator.workflow.preflight.check import failed
from calibrator.workflow.preflight.sequence import run_preflight
from calibrator.workflow.report.page import write_report
from calibrator.workflow.verify import verify_run
from tests.kinds import SMALL
from tests.runs import agreement_with_truth, devices_of, mean_colour_error, measured_run, nobody_aims

SETTINGS = BenchSettings(sensor_size_px=(720, 480), projector_mirrored=True)


def calibrated(kind, folder, section):
    bench = VirtualBench(SMALL[kind], 1, SETTINGS)
    run = measured_run(SMALL[kind], folder, bench)
    fit_run(run)
    verification = verify_run(run, Limits())
    write_report(verification, run.report_path)
    assert verification.passed
    assert section in run.report_path.read_text("utf-8")
    profile = load_profile(folder)
    agreement = agreement_with_truth(profile, bench.truth)
    assert agreement.median_error < 0.015  # half of what these kinds must reach
    assert agreement.median_error < agreement_with_truth(Profile.nominal(SMALL[kind]), bench.truth).median_error / 5
    assert mean_colour_error(profile, bench.truth) < 1
    return SimpleNamespace(backlight=profile.backlight, truth=bench.truth)


def test_a_mirrored_projectors_warp_is_found_to_half_a_pixel(tmp_path):
    found = calibrated("projector", tmp_path, "Projector response")
    points_px = np.stack(np.meshgrid(np.arange(400.0), np.arange(300.0)), axis=-1)
    assert np.linalg.norm(found.backlight.warp(points_px) - found.truth.source_px(points_px), axis=-1).max() < 0.5


def test_each_of_four_colours_gets_its_chromaticity_and_its_peaks(tmp_path):
    found = calibrated("rgb", tmp_path, "Amber peak")
    xyz, working = found.backlight.primaries_xyz, found.truth.led_peaks_cd_m2 > 0
    np.testing.assert_allclose(xyz[:, :2] / xyz.sum(axis=1, keepdims=True), found.truth.primaries_xy, atol=0.002)
    errors = found.backlight.colour_peaks_cd_m2[working] / found.truth.colour_peaks_cd_m2[working] - 1
    assert np.sqrt(np.mean(errors**2)) < 0.02


def test_a_b_spline_keeps_its_shape(tmp_path):
    found = calibrated("b-spline", tmp_path, "b-spline core")
    assert found.backlight.psf.shape.scale_px == pytest.approx((40, 40), rel=0.1)


def test_the_cells_transmittance_and_reflectance_are_found(tmp_path):
    found = calibrated("rp-lcd", tmp_path, "Recycling gain")
    cells, truth = found.backlight.cells, found.truth
    assert np.divide(*cells.transmittance) == pytest.approx(np.divide(*truth.transmittance), rel=0.05)
    assert cells.reflectance == pytest.approx(truth.reflectance, abs=0.03)


@pytest.mark.parametrize("kind", ["projector", "rgb", "rp-lcd"])
def test_a_sound_bench_passes_the_pre_flight_check(kind):
    bench = VirtualBench(SMALL[kind], 0, BenchSettings(sensor_size_px=(720, 480)))
    assert failed(run_preflight(SMALL[kind], devices_of(bench), nobody_aims)) == []
