import re
import shutil
from types import SimpleNamespace

import pytest

from calibrator.formats.displays import load_display
from calibrator.model.errors import DeviceError, InterruptedOutputError
from calibrator.virtual.bench import VirtualBench
from calibrator.workflow.measure import Bench, measure
from calibrator.workflow.plan import plan_run
from calibrator.workflow.run import exclusive
from tests.runs import devices_of, nobody_aims, remove_readings

VIRTUAL = ("--output", "virtual", "--camera", "virtual", "--meter", "virtual")


def captures(run):
    return {
        path: path.read_bytes() for path in [*run.folder.glob("photos/[!.]*/*"), run.readings_path] if path.exists()
    }


def fail_after(device, method, calls):
    works, left = getattr(device, method), iter(range(calls))

    def failing(*arguments):
        if next(left, None) is None:
            raise DeviceError("cable pulled")
        return works(*arguments)

    setattr(device, method, failing)


def test_a_failure_keeps_what_was_taken_turns_the_leds_off_and_the_run_resumes(tmp_path):
    display = load_display("demo")
    run = plan_run(display, tmp_path)
    for device, method, calls in (("camera", "expose", 8), ("meter", "read", 30)):
        before, bench = captures(run), VirtualBench(display)
        fail_after(getattr(bench, device), method, calls)
        with pytest.raises(DeviceError):
            measure(run, devices_of(bench), nobody_aims)
        assert not bench.output.frame.leds.any()
        assert captures(run).items() > before.items()
    kept = run.readings()
    assert sum(map(len, kept.values())) == 30

    missing = run.missing(run.plan.steps)
    planned = len(run.plan.steps)
    taken = measure(run, devices_of(VirtualBench(display)), nobody_aims)
    assert taken == [*missing, *run.plan.steps[planned:]]
    assert not run.missing(run.plan.steps)
    assert {name: readings for name, readings in run.readings().items() if name in kept} == kept


@pytest.mark.pitfall("a spoilt step, or a crash in mid-run")
def test_a_retake_replaces_one_step_and_keeps_the_old_capture(run_copy, calibrator):
    photo, reading = run_copy.plan.steps[1], run_copy.plan.steps[-1]
    (run_copy.photo_folder(photo) / "mine.txt").write_text("old")
    remove_readings(run_copy.readings_path, reading.id)
    with run_copy.readings_path.open("a") as file:
        file.write(f"{reading.id},12345,,,\n")

    result = calibrator("measure", run_copy.folder, *VIRTUAL, "--retake", photo.id, "--retake", reading.id, "--json")
    assert result.json()["taken"] == 2
    assert not (run_copy.photo_folder(photo) / "mine.txt").exists()
    assert (run_copy.folder / "replaced" / f"{photo.id}-1" / "mine.txt").read_text() == "old"
    (new,) = run_copy.readings()[reading.id]
    assert new.Y < 5000
    assert "12345" in next(run_copy.folder.glob("replaced/readings*")).read_text()


def test_a_person_is_shown_where_to_aim_once_for_each_spot_and_then_back_to_the_centre(run_copy):
    run_copy.readings_path.unlink()
    bench, asked = VirtualBench(run_copy.display), []
    aim, bench.meter.aim = bench.meter.aim, lambda spot_px: False

    def person_aims(request):
        x_px, y_px = map(int, re.findall(r"\d+", request))
        assert bench.output.frame.lcd[y_px, x_px].all()
        assert bench.output.frame.lcd.mean() < 10
        asked.append((x_px, y_px))
        aim(asked[-1])

    measure(run_copy, Bench(bench.output, None, bench.meter), SimpleNamespace(confirm=person_aims))
    assert len(asked[1:]) == len(set(asked)) == 9
    assert asked[0] == asked[-1]


@pytest.mark.parametrize("spoil", ["another seed", "real captures"])
def test_simulated_captures_never_join_others(run_copy, calibrator, spoil):
    shutil.rmtree(run_copy.photo_folder(run_copy.plan.steps[3]))
    if spoil == "real captures":
        (run_copy.folder / "instruments.json").unlink()
    before = captures(run_copy)
    result = calibrator("measure", run_copy.folder, "--output", "virtual:7", "--camera", "virtual")
    assert (result.status, "cannot be mixed" in result.err) == (2, True)
    assert captures(run_copy) == before


def test_an_unknown_step_gets_a_suggestion(run_copy, calibrator):
    result = calibrator("measure", run_copy.folder, *VIRTUAL, "--retake", "photo-02-white")
    assert (result.status, '"photo-002-white"' in result.err) == (2, True)


def test_two_processes_cannot_write_one_run(run_copy, calibrator):
    with exclusive(run_copy.folder):
        result = calibrator("fit", run_copy.folder)
    assert (result.status, "Another calibrator" in result.err) == (2, True)


def test_a_reading_taken_while_the_display_was_dark_is_taken_again(run_copy):
    step = run_copy.plan.steps[-2]
    (expected,) = run_copy.readings()[step.id]
    bench = VirtualBench(run_copy.display)
    show, losses = bench.output.show, [True, True]

    def show_and_lose(frame):
        show(frame)
        if losses:
            bench.output.blank()

    def check():
        if losses and losses.pop():
            raise InterruptedOutputError("the board was reset")

    bench.output.show, bench.output.check = show_and_lose, check
    measure(run_copy, devices_of(bench), nobody_aims, [step])
    assert [reading.Y for reading in run_copy.readings()[step.id]] == pytest.approx([expected.Y], rel=0.02)

    losses += [True] * 10
    with pytest.raises(DeviceError, match="was reset"):
        measure(run_copy, devices_of(bench), nobody_aims, [step])
    assert [reading.Y for reading in run_copy.readings()[step.id]] == pytest.approx([expected.Y], rel=0.02)
