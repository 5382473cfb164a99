"""Each mistake at the bench gets one message that names the step and the remedy, and loses nothing."""

import re
import shutil

import pytest

from calibrator.formats.raw import read_bracket
from calibrator.formats.readings import append_reading
from calibrator.model.reading import Reading
from calibrator.virtual.bench import VirtualBench
from calibrator.workflow.fit import fit_run
from calibrator.workflow.measure import measure
from calibrator.workflow.steps import Role
from tests.runs import agreement_with_truth, devices_of, led_errors, nobody_aims, remove_readings


def step_named(run, ending):
    return next(step for step in run.plan.steps if step.id.endswith(ending))


@pytest.fixture
def refusal(run_copy, calibrator):
    def fit_and_fail():
        before = {path: path.stat().st_mtime_ns for path in run_copy.folder.rglob("[!.]*") if path.is_file()}
        result = calibrator("fit", run_copy.folder)
        assert (result.status, result.out, result.err.count("Error:")) == (2, "", 1)
        assert before == {path: path.stat().st_mtime_ns for path in before}
        return result.err.partition("Error:")[2]

    return fit_and_fail


def move_camera(run, first, *nudge):
    bench = VirtualBench(run.display)
    bench.camera.nudge(*nudge)
    photos = [step for step in run.plan.steps if step.instrument == "camera"]
    measure(run, devices_of(bench), nobody_aims, photos[photos.index(first) :])
    return bench


def test_a_missing_bracket(run_copy, refusal):
    step = step_named(run_copy, "lattice-3")
    shutil.rmtree(run_copy.photo_folder(step))
    assert re.search(f"{step.id}.*calibrator measure", refusal())


def test_a_missing_reading(run_copy, refusal):
    step = step_named(run_copy, "red-255")
    remove_readings(run_copy.readings_path, step.id)
    assert re.search(f"{step.id}.*readings.csv", refusal())


def test_a_clipped_bracket(run_copy, refusal):
    step = step_named(run_copy, "lattice-2")
    for exposure in read_bracket(run_copy.photo_folder(step)):
        if exposure.planes.mean() < 2000:
            shutil.move(exposure.name, run_copy.folder)
    assert re.search(f"{step.id} is clipped.*shorter exposure", refusal())


def test_jpegs_instead_of_raw_files(run_copy, refusal):
    folder = run_copy.photo_folder(step_named(run_copy, "dark"))
    shutil.rmtree(folder)
    folder.mkdir()
    (folder / "IMG_1.JPG").write_bytes(b"\xff\xd8\xff\xe0" + bytes(5000))
    assert re.search("photo-006-dark.*Set the camera to RAW", refusal())


def test_swapped_brackets(run_copy, refusal):
    one, other = (run_copy.photo_folder(step_named(run_copy, name)) for name in ("lattice-4", "lattice-5"))
    spare = one.rename(run_copy.folder / "spare")
    other.rename(one)
    spare.rename(other)
    assert f"{one.name} do not show its pattern; they look more like {other.name}" in refusal()


@pytest.mark.parametrize(
    ("reading", "message"), [(Reading("over-range"), "too bright"), (Reading(Y=0.0), "should be bright")]
)
def test_an_impossible_white(run_copy, refusal, reading, message):
    steps = run_copy.plan.select("meter", Role.FLAT)
    for step in steps:
        run_copy.store_reading(step, reading, replace=True)
    assert re.search(f"{steps[0].id}.*{message}.*--retake", refusal())


def test_a_meter_aimed_beside_the_screen(run_copy, refusal):
    steps = run_copy.plan.select("meter", Role.FLAT)[-4:-2]
    for step in steps:
        (reading,) = run_copy.readings()[step.id]
        remove_readings(run_copy.readings_path, step.id)
        append_reading(run_copy.readings_path, step.id, Reading(Y=0.7 * reading.Y))
    assert re.search(f"disagree.*{steps[0].id}", refusal())


def test_a_moved_camera_and_the_advised_retake(run_copy, refusal, calibrator):
    first = step_named(run_copy, "lattice-6")
    bench = move_camera(run_copy, first, 34, -20, 0.5)
    advice = re.search(rf"camera moved by \d+ LCD pixels at step {first.id}.*--retake (\S+)`", refusal())
    measure(run_copy, devices_of(bench), nobody_aims, run_copy.steps_named(advice[1]))
    assert agreement_with_truth(fit_run(run_copy), bench.truth).p95_error < 0.03


def test_a_nudged_camera_is_corrected_and_mentioned(run_copy):
    first = step_named(run_copy, "lattice-6")
    bench = move_camera(run_copy, first, 7, 4, -0.3)
    profile = fit_run(run_copy)
    assert led_errors(profile, bench.truth)[1] < 0.3
    assert any(f"LCD pixels in {first.id}" in note for note in profile.calibration.notes)
