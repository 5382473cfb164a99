"""A run from a stranger stays inside its folder, and nothing of the user's is written over."""

import json
import os
import shutil

import numpy as np
import pytest

from calibrator.formats.displays import load_display
from calibrator.formats.profiles import load_profile
from calibrator.model.errors import InputError
from calibrator.model.profile import Profile
from calibrator.workflow.plan import plan_run
from calibrator.workflow.run import Run
from tests.firmware_protocol.bench import small_display

VIRTUAL = "--output", "virtual", "--camera", "virtual", "--meter", "virtual"


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    return plan_run(small_display(), tmp_path_factory.mktemp("planned"))


@pytest.fixture
def run(planned, tmp_path):
    return Run(shutil.copytree(planned.folder, tmp_path / "run"))


def edit_first_step(run, **changes):
    plan = json.loads((run.folder / "plan.json").read_text("utf-8"))
    plan["steps"][0] |= changes
    (run.folder / "plan.json").write_text(json.dumps(plan))


@pytest.mark.parametrize(
    "name", ["photos", "replaced", "readings.csv", "meter-log.json", ".lock", "photos/a/b.dng", "patterns/more"]
)
def test_a_link_that_leads_outside_is_refused(run, tmp_path, calibrator, name):
    (tmp_path / "mine").mkdir()
    (run.folder / name).parent.mkdir(parents=True, exist_ok=True)
    (run.folder / name).unlink(missing_ok=True)
    (run.folder / name).symlink_to(tmp_path / "mine" / "new" if "." in name else tmp_path / "mine")
    result = calibrator("measure", run.folder, *VIRTUAL)
    assert (result.status, f"{name} is a link that leads outside" in result.err) == (2, True)
    assert not any((tmp_path / "mine").iterdir())


def test_a_run_may_be_reached_through_a_link_and_hold_links_within_itself(run, tmp_path):
    (tmp_path / "link").symlink_to(run.folder)
    (run.folder / "patterns").rename(run.folder / "kept")
    (run.folder / "patterns").symlink_to("kept")
    assert Run(tmp_path / "link").frame(run.plan.steps[0]).leds.size == run.display.backlight.count


def test_a_pipe_is_not_waited_for(run):
    os.mkfifo(run.readings_path)
    with pytest.raises(InputError, match="not an ordinary file"):
        Run(run.folder)


@pytest.mark.parametrize("change", [{"pattern": "../a.npz"}, {"pattern": "/a.npz"}, {"pattern": "\0"}, {"id": "../a"}])
def test_a_plan_names_nothing_outside(run, calibrator, change):
    shutil.copy(run.folder / run.plan.steps[0].pattern, run.folder.parent / "a.npz")
    edit_first_step(run, **change)
    result = calibrator("measure", run.folder, *VIRTUAL)
    assert (result.status, "plan.json" in result.err) == (2, True)


class Trap:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return os.mkdir, (str(self.path),)


def test_a_pickle_is_never_opened(run, tmp_path):
    np.savez(run.folder / run.plan.steps[0].pattern, leds=np.array([Trap(tmp_path / "ran")]), lcd=np.zeros(1))
    with pytest.raises(InputError, match="not a readable"):
        run.frame(run.plan.steps[0])
    assert not (tmp_path / "ran").exists()


def test_a_new_profile_keeps_the_earlier_one(run):
    first, second = Profile.nominal(run.display), Profile.nominal(load_display("demo"))
    run.store_profile(first)
    run.store_profile(second)
    assert (load_profile(run.folder / "replaced" / "profile-1.json"), load_profile(run.folder)) == (first, second)


def test_no_output_lands_on_a_run_a_profile_or_a_description(run, tmp_path, calibrator):
    run.store_profile(Profile.nominal(run.display))
    run.readings_path.write_text("id,Y\n")
    (tmp_path / "mine.toml").write_text("name = 'x'")
    precious = [run.readings_path, run.folder / run.plan.steps[0].pattern, tmp_path / "mine.toml"]
    for path in [*precious, run.profile_path, shutil.copy(run.profile_path, tmp_path / "kept")]:
        before = path.read_bytes()
        assert calibrator("export", "demo", "--format", "leds", "-o", path).status == 2
        assert calibrator("read", "--meter", "virtual", "--log-traffic", path).status == 2
        assert path.read_bytes() == before
    for _ in range(2):
        assert calibrator("export", "demo", "--format", "leds", "-o", run.folder / "leds.csv").status == 0


def test_names_in_a_folder_filled_by_hand_may_be_in_any_case(run):
    photo, reading = run.plan.steps[0], run.plan.steps[-1]
    (run.folder / "Photos" / photo.id.upper()).mkdir(parents=True)
    (run.folder / "Photos" / photo.id.upper() / "IMG_1.CR2").touch()
    (run.folder / "Readings.CSV").write_text(f"ID,Y\n{reading.id.upper()},5\n")
    assert run.missing([photo, reading]) == []


def test_a_mistyped_id_is_named(run, calibrator):
    run.readings_path.write_text("id,Y\nmeter-01-white,5\n")
    assert "left out: meter-01-white" in calibrator("fit", run.folder).err
