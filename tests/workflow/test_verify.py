import shutil

import pytest

from calibrator.analysis.limits import Limits
from calibrator.formats.profiles import load_profile
from calibrator.virtual.bench import VirtualBench
from calibrator.workflow.fit import fit_run
from calibrator.workflow.fit_checks import white_problems
from calibrator.workflow.fit_settings import DEFAULT_SETTINGS
from calibrator.workflow.luminance_camera import LuminanceCamera
from calibrator.workflow.meter_data import MeterData
from calibrator.workflow.verify import verify_run
from tests.runs import agreement_with_truth, remove_readings


def with_amplitudes(profile, change):
    amplitudes = profile.backlight.amplitudes_cd_m2 * change
    return profile.model_copy(
        update={"backlight": profile.backlight.model_copy(update={"amplitudes_cd_m2": amplitudes})}
    )


def test_a_profile_five_percent_too_bright_fails_by_five_percent(demo_run):
    verification = verify_run(demo_run, Limits(), with_amplitudes(load_profile(demo_run.folder), 1.05))
    assert verification.failures == list(verification.checks)
    assert verification.scene_agreement.median_error == pytest.approx(0.05, abs=0.005)
    assert verification.patch_agreement.median_error == pytest.approx(0.05, abs=0.005)


def test_a_local_fault_far_from_the_meters_spots_fails_the_scenes(demo_run):
    profile = load_profile(demo_run.folder)
    x_px, y_px = profile.backlight.positions_px.T
    faulty = (abs(x_px - 135) < 40) & (abs(y_px - 135) < 50)
    verification = verify_run(demo_run, Limits(), with_amplitudes(profile, 1 - 0.4 * faulty))
    assert not verification.passed
    assert "meter patches" not in verification.failures


def test_the_uncalibrated_profile_fails_with_status_1_and_a_report(run_copy, calibrator):
    result = calibrator("verify", run_copy.folder, "--profile", "demo", "--json")
    assert (result.status, result.json()["passed"]) == (1, False)
    assert "FAIL" in run_copy.report_path.read_text()
    truth = VirtualBench(run_copy.display).truth
    assert agreement_with_truth(load_profile("demo"), truth).median_error > 0.03


def test_limits_can_be_tightened(run_copy, calibrator):
    assert calibrator("verify", run_copy.folder, "--max-median", "0.01").status == 1


def test_the_fit_needs_no_verification_step_and_verify_asks_for_them(run_copy, demo_run, calibrator):
    for step in run_copy.plan.steps:
        if step.role.is_verification:
            shutil.rmtree(run_copy.photo_folder(step), ignore_errors=True)
            remove_readings(run_copy.readings_path, step.id)
    peaks_cd_m2 = fit_run(run_copy).backlight.peaks_cd_m2
    assert peaks_cd_m2 == pytest.approx(load_profile(demo_run.folder).backlight.peaks_cd_m2, rel=1e-6)
    result = calibrator("verify", run_copy.folder)
    assert (result.status, "Not measured yet" in result.err) == (2, True)


def test_verify_before_fit_says_so(run_copy, calibrator):
    run_copy.profile_path.unlink()
    result = calibrator("verify", run_copy.folder, "--json")
    assert (result.status, "calibrator fit" in result.json()["error"]) == (2, True)


@pytest.mark.parametrize(("change", "found"), [(1.0, []), (1.2, ["+20%"])])
def test_a_fit_that_misses_the_meters_white_is_a_problem(demo_run, change, found):
    whites_cd_m2 = MeterData(demo_run, DEFAULT_SETTINGS).white_spots()
    camera = LuminanceCamera(demo_run, whites_cd_m2, DEFAULT_SETTINGS)
    backlight = with_amplitudes(load_profile(demo_run.folder), change).backlight
    assert [problem.split()[4] for problem in white_problems(demo_run, backlight, camera, whites_cd_m2)] == found
