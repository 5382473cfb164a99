"""The watched folder, on real files and a clock that the test moves."""

from contextlib import nullcontext
from types import SimpleNamespace

import pytest

from calibrator.devices.cameras import folder as driver
from calibrator.devices.cameras.table import open_camera
from calibrator.devices.spec import Spec
from calibrator.formats.raw import files_in
from calibrator.model.errors import DeviceError, InputError
from calibrator.workflow.progress import no_progress
from calibrator.workflow.shooting import photograph
from tests.photographer import Photographer


@pytest.fixture
def tether(tmp_path, monkeypatch):
    """``at(seconds, name, content)`` appends to a file at that time, as a tethering program would."""
    folder, events = tmp_path / "saved, here", []
    folder.mkdir()
    state = SimpleNamespace(folder=folder, now_s=0.0, person=Photographer())

    def sleep(seconds):
        state.now_s += seconds
        while events and events[0][0] <= state.now_s:
            events.pop(0)[1]()

    def append(name, content):
        (folder / name).parent.mkdir(exist_ok=True)
        with (folder / name).open("ab") as file:
            file.write(content)

    state.do = lambda at_s, action: events.append((at_s, action))
    state.at = lambda at_s, name, content: state.do(at_s, lambda: append(name, content))
    state.open = lambda options="": open_camera(Spec.parse(f"folder:{folder}{options}"), state.person)
    monkeypatch.setattr(driver, "time", SimpleNamespace(sleep=sleep, monotonic=lambda: state.now_s))
    return state


def collect(camera):
    return [photo.content for photo in camera.collect("the dots", lambda: None)]


def test_only_new_raw_files_count_and_only_when_whole(tether):
    (tether.folder / "old.nef").write_bytes(b"old")
    camera = tether.open(",frames=2")
    tether.do(1, lambda: (tether.folder / "old.nef").rename(tether.folder / "renamed.nef"))
    for name in ("a.NEF", "a.JPG", "a.xmp", "._a.NEF"):
        tether.at(2, name, b"first")
    tether.at(3, "today/b.nef", b"")
    for number, part in enumerate((b"se", b"co", b"nd")):
        tether.at(6 + 0.7 * number, "today/b.nef", part)
    assert collect(camera) == [b"first", b"second"]
    assert (tether.folder / "a.NEF").read_bytes() == b"first"
    assert str(tether.folder) in tether.person.heard[0] and "the dots" in tether.person.heard[1]


def test_quiet_ends_a_bracket_and_a_late_file_joins_none(tether):
    camera = tether.open(",quiet=5")
    tether.at(20, "1.cr3", b"1")
    tether.at(24, "2.cr3", b"2")
    assert collect(camera) == [b"1", b"2"]
    assert tether.now_s == pytest.approx(29, abs=0.3)
    (tether.folder / "3.cr3").write_bytes(b"la")
    tether.at(30, "3.cr3", b"te")
    tether.at(31, "4.cr3", b"4")
    assert collect(camera) == [b"4"]


@pytest.mark.parametrize(("name", "message"), [("a.jpg", "no RAW file arrived"), ("a.arw", "1 of 3 RAW files")])
def test_the_wait_is_bounded(tether, name, message):
    tether.at(1, name, b"x")
    with pytest.raises(DeviceError, match=message):
        collect(tether.open(",frames=3,timeout=10"))
    assert tether.now_s < 11


def test_the_wait_can_be_cancelled_and_the_folder_can_vanish(tether):
    def cancel():
        raise KeyboardInterrupt

    camera = tether.open()
    with pytest.raises(KeyboardInterrupt):
        camera.collect("the dots", cancel)
    tether.do(1, tether.folder.rmdir)
    with pytest.raises(DeviceError, match="has gone"):
        collect(camera)


@pytest.mark.parametrize(
    "spec", ["folder", "folder:no such place", "folder:.,frames=2.5", "folder:.,fames=2", "manual:x"]
)
def test_bad_specs(spec):
    with pytest.raises(InputError):
        open_camera(Spec.parse(spec), Photographer())


def test_a_mixed_or_cut_bracket_is_shot_again_while_its_pattern_is_up(tether, run_copy):
    steps = run_copy.plan.steps[13:15]
    other, right = ([path.read_bytes() for path in files_in(run_copy.photo_folder(step))][:2] for step in steps)
    for number, content in enumerate([other[1], right[0], right[0], right[1][:50_000], *right]):
        tether.at(10 * (number // 2) + 1, f"{number}.dng", content)
    photograph(run_copy, tether.open(",frames=2"), steps[1:], lambda step: nullcontext(), tether.person, no_progress)
    assert [path.read_bytes() for path in files_in(run_copy.photo_folder(steps[1]))] == right
    heard = "\n".join(tether.person.heard)
    assert "do not all show the same thing" in heard and "cut short" in heard
