import shutil
from types import SimpleNamespace

import numpy as np
import pytest

from calibrator.formats.displays import load_display
from calibrator.formats.profiles import load_profile
from calibrator.model.errors import InputError
from calibrator.model.profile import Profile
from calibrator.virtual.bench import BenchSettings, VirtualBench
from calibrator.workflow.fit import fit_run
from calibrator.workflow.measure import measure
from calibrator.workflow.recheck import fit_recheck
from calibrator.workflow.recheck_plan import plan_recheck
from calibrator.workflow.run import Run
from calibrator.workflow.steps import Role
from tests.runs import devices_of, led_errors, nobody_aims

VIRTUAL = ("--output", "virtual", "--camera", "virtual", "--meter", "virtual")


@pytest.fixture(scope="module")
def old(demo_run):
    return load_profile(demo_run.profile_path)


def measured_recheck(old, folder, **changes):
    virtual = VirtualBench(old.display, 0, BenchSettings(**changes))
    run = plan_recheck(old, folder)
    measure(run, devices_of(virtual), nobody_aims)
    return run, virtual.truth


@pytest.fixture(scope="module")
def aged(old, tmp_path_factory):
    run, truth = measured_recheck(old, tmp_path_factory.mktemp("aged"), ageing=0.15, dead_leds=3)
    return SimpleNamespace(run=run, truth=truth, recheck=fit_recheck(run))


def test_peaks_follow_an_aged_display(old, aged):
    assert led_errors(old, aged.truth)[0] > 0.1
    assert led_errors(load_profile(aged.run.profile_path), aged.truth)[0] < 0.015


def test_the_changes_are_named(old, aged):
    young = VirtualBench(old.display).truth
    working = aged.truth.led_peaks_cd_m2 > 0
    true_changes = aged.truth.led_peaks_cd_m2[working] / young.led_peaks_cd_m2[working] - 1
    ageing = aged.recheck.ageing
    assert set(ageing.newly_dead) == set(aged.truth.dead_leds) - set(young.dead_leds)
    assert ageing.median_peak_change == pytest.approx(np.median(true_changes), abs=0.01)
    farthest = np.abs(true_changes - np.median(true_changes)).max()
    for change in aged.recheck.worst_leds.values():
        assert abs(change - ageing.median_peak_change) > 0.8 * farthest


def test_all_else_is_kept(old, aged):
    new = aged.recheck.profile
    assert (new.display, new.panel) == (old.display, old.panel)
    assert new.backlight.model_copy(update={"amplitudes_cd_m2": old.backlight.amplitudes_cd_m2}) == old.backlight
    assert load_profile(aged.run.folder / "old-profile.json") == old
    assert sum(note.startswith("Dead LEDs") for note in new.calibration.notes) == 1


@pytest.mark.parametrize(("preset", "lattices"), [("demo", 4), ("sim2-hdr47", 9)])
def test_the_psf_width_sets_the_number_of_lattices(old, tmp_path, preset, lattices):
    profile = Profile.nominal(load_display(preset)).model_copy(update={"calibration": old.calibration})
    run = plan_recheck(profile, tmp_path)
    steps = run.plan.select("camera", Role.LATTICE)
    assert len(steps) == lattices
    assert (sum(run.frame(step).leds > 0 for step in steps) == 1).all()


@pytest.mark.parametrize(
    ("change", "culprit"), [({"psf_width_error": 0.07}, "rms off the photos"), ({"video_gamma": 1.05}, "grey reads")]
)
def test_other_changes_fail_and_leave_no_profile(old, tmp_path, calibrator, change, culprit):
    run, _ = measured_recheck(old, tmp_path, **change)
    result = calibrator("fit", tmp_path)
    assert result.status == 1
    assert culprit in result.out
    assert "calibrate again" in result.out
    assert not run.profile_path.exists()


def test_misfiled_photos_fail(aged, tmp_path):
    run = Run(shutil.copytree(aged.run.folder, tmp_path / "run"))
    dark, lattice = (run.photo_folder(run.plan.select("camera", role)[0]) for role in (Role.DARK, Role.LATTICE))
    shutil.rmtree(lattice)
    shutil.copytree(dark, lattice)
    with pytest.raises(InputError, match=lattice.name):
        fit_run(run)


def test_the_command_plans_resumes_and_keeps_the_old_profile(demo_run, tmp_path, calibrator):
    before, command = demo_run.profile_path.read_bytes(), ("recheck", demo_run.folder, "-o", tmp_path, "--json")
    planned = calibrator(*command).json()
    assert (planned["brackets"], planned["readings"]) == (7, 13)
    assert calibrator("measure", tmp_path, "--output", "virtual", "--meter", "virtual").status == 0
    result = calibrator(*command, *VIRTUAL).json()
    assert (result["taken"], result["passed"], result["newly_dead"]) == (7, True, [])
    assert abs(result["median_peak_change"]) < 0.01
    assert demo_run.profile_path.read_bytes() == before


def test_folders_are_not_mixed_up(demo_run, aged, tmp_path, calibrator):
    shutil.copy(demo_run.profile_path, tmp_path)
    for arguments, reason in [
        (("recheck", demo_run.folder, "-o", demo_run.folder), "a full calibration"),
        (("recheck", tmp_path, "-o", tmp_path), "holds profile.json"),
        (("recheck", aged.run.folder, "-o", aged.run.folder), "another profile"),
        (("recheck", "demo", "-o", tmp_path / "new"), "never measured"),
        (("recheck", demo_run.folder, "-o", tmp_path / "new", "--camera", "virtual"), "--output"),
        (("plan", "demo", "-o", aged.run.folder), "holds a re-check"),
        (("verify", aged.run.folder), "no scenes"),
    ]:
        result = calibrator(*arguments)
        assert (result.status, reason in result.err) == (2, True), result.err
