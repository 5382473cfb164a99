"""Shooting by hand and sorting the card, with photos from the virtual bench."""

import io
import shutil
from contextlib import contextmanager, nullcontext
from itertools import count
from pathlib import Path

import numpy as np
import pytest
import rawpy

from calibrator.devices.cameras.table import open_camera
from calibrator.devices.spec import Spec
from calibrator.formats.card import raw_files_on
from calibrator.formats.dng import DngCamera, encode_dng
from calibrator.formats.raw import files_in
from calibrator.model.errors import InputError, InterruptedOutputError
from calibrator.virtual.bench import BenchSettings, VirtualBench
from calibrator.workflow.card.importing import import_card
from calibrator.workflow.progress import no_progress
from calibrator.workflow.run import Run
from calibrator.workflow.shooting import photograph
from tests.photographer import Photographer

DOTS, WHITE, BLACK, DARK, LED, LATTICE = 0, 1, 2, 5, 6, 13
JPEG = b"\xff\xd8 a twin"


class Session:
    """An empty run, the photos that a person would take of each step, and their card."""

    def __init__(self, source, folder):
        shutil.copytree(source.folder / "patterns", folder / "run" / "patterns")
        shutil.copy(source.folder / "plan.json", folder / "run")
        self.run, self.card, self._source = Run(folder / "run"), folder / "card é", source
        self.steps = [step for step in self.run.plan.steps if step.instrument == "camera"]
        self._counter = count(9990)

    def bracket(self, number):
        return [path.read_bytes() for path in files_in(self._source.photo_folder(self.steps[number]))]

    def from_elsewhere(self, numbers, times_s=(1 / 2000, 1 / 250, 1 / 30), nudge_px=0, **settings):
        bench = VirtualBench(self.run.display, settings=BenchSettings(**settings))
        bench.camera.nudge(nudge_px, 0)
        for number in numbers:
            bench.output.show(self.run.frame(self.steps[number]))
            yield [bench.camera.expose(time_s).content for time_s in times_s]

    def shoot(self, *brackets):
        """Each is a step's number or a list of files. The counter wraps, and the folder changes later."""
        names = []
        for bracket in brackets:
            for content in self.bracket(bracket) if isinstance(bracket, int) else bracket:
                shot = next(self._counter)
                path = self.card / "DCIM" / f"{100 + shot // 10_030}CANON" / f"IMG_{(shot - 1) % 9999 + 1:04}.DNG"
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)
                path.with_suffix(".JPG").write_bytes(JPEG)
                names.append(path.name)
        return names

    def show(self, numbers, *answers, show=lambda step: nullcontext()):
        person = Photographer(*answers)
        camera = open_camera(Spec("manual"), person)
        photograph(self.run, camera, [self.steps[number] for number in numbers], show, person, no_progress)
        return "\n".join(person.heard)

    def sort(self):
        return import_card(self.run, self.card)

    def filed(self):
        found = {n: files_in(self.run.photo_folder(step)) for n, step in enumerate(self.steps)}
        return {number: [path.read_bytes() for path in paths] for number, paths in found.items() if paths}

    def has_just(self, numbers):
        """A photo in which the whole screen is clipped could be of either neighbour, and may be left out."""
        filed = {number: without_clipped(photos) for number, photos in self.filed().items()}
        return filed == {number: without_clipped(self.bracket(number)) for number in numbers}


def without_clipped(photos):
    def clipped_share(content):
        with rawpy.imread(io.BytesIO(content)) as raw:
            return np.mean(raw.raw_image > 0.9 * raw.white_level)

    return photos[:-1] if clipped_share(photos[-1]) > 0.59 else photos


@pytest.fixture
def session(demo_run, tmp_path):
    return Session(demo_run, tmp_path)


def holiday_photo(seed, time_s=1 / 250, size=(640, 960)):
    blocks = np.random.default_rng(seed).integers(600, 9000, (8, 12), np.uint16)
    mosaic = np.kron(blocks, np.ones((size[0] // 8, size[1] // 12), np.uint16))
    return encode_dng(mosaic, DngCamera("Some", "camera", "RGGB", 512, 16383, np.eye(3), 8.0, 100), time_s)


def test_a_whole_untidy_card_is_sorted_and_left_as_it_was(session, calibrator):
    everything = range(len(session.steps))
    session.show(everything)
    (framing,) = session.from_elsewhere([DOTS], nudge_px=25)
    strays = session.shoot([holiday_photo(0, size=(320, 480)), holiday_photo(1)], framing)
    session.shoot(*everything[:20], 19, *everything[20:])
    strays += session.shoot([holiday_photo(2), session.bracket(0)[0][:5000]])
    (session.card / "DCIM" / "100CANON" / "._IMG_0001.DNG").write_bytes(b"resource fork")
    before = {path: path.stat().st_mtime_ns for path in session.card.rglob("*")}

    result = calibrator("import", session.run.folder, session.card, "--json")

    assert (result.status, result.json()["unfilled"]) == (0, {})
    assert session.has_just(everything)
    assert all(name in result.err for name in (strays[0], strays[-2], strays[-1], "another try at photo-020"))
    assert {path: path.stat().st_mtime_ns for path in session.card.rglob("*")} == before
    assert "awaits" in calibrator("import", session.run.folder, session.card).err


def test_a_step_that_was_not_shot_stays_empty_and_shifts_nothing(session, calibrator):
    shown = [DOTS, WHITE, BLACK, DARK, *range(LATTICE, LATTICE + 4)]
    session.show(shown)
    shot = [number for number in shown if number not in (BLACK, LATTICE + 1)]
    session.shoot(*shot)
    result = calibrator("import", session.run.folder, session.card)
    assert result.status == 1
    assert f"{session.steps[BLACK].id}, {session.steps[LATTICE + 1].id}" in result.out
    assert session.has_just(shot)


def test_stopping_resuming_and_a_second_card(session):
    session.show([DOTS, WHITE, BLACK, LED], "", "s", "q")
    session.shoot(DOTS, WHITE)
    heard = session.show([DOTS, WHITE, BLACK, LED], "", "", "q", "no such folder", f'"{session.card}"')
    assert "Shot before, but not imported: photo-001-dots." in heard
    assert "no such folder is not a folder" in heard
    assert "Not filled, because no photos of it are at its place on the card: photo-002-white" not in heard
    assert session.has_just([DOTS, WHITE])

    shutil.rmtree(session.card)
    session.show([BLACK, LED])
    session.shoot(BLACK, LED)
    assert not session.sort().unfilled
    assert session.has_just([DOTS, WHITE, BLACK, LED])


def test_redo_and_back_keep_the_last_try(session):
    session.show([DOTS, LATTICE, LATTICE + 1, LATTICE + 2], "", "r", "what?", "", "", "b", "", "")
    (bumped,) = session.from_elsewhere([LATTICE], nudge_px=8)
    (first_try,) = session.from_elsewhere([LATTICE + 1], times_s=(1 / 8000, 1 / 250))
    session.shoot(DOTS, bumped, LATTICE, first_try, LATTICE + 2, LATTICE + 1, LATTICE + 2)
    assert not session.sort().unfilled
    assert session.has_just([DOTS, LATTICE, LATTICE + 1, LATTICE + 2])


def test_two_different_tries_without_a_redo_are_refused_by_name(session):
    session.show([DOTS, LATTICE])
    session.shoot(DOTS)
    names = session.shoot(LATTICE, *session.from_elsewhere([LATTICE], nudge_px=8))
    reason = session.sort().unfilled[session.steps[LATTICE].id]
    assert names[0] in reason and names[-1] in reason
    assert session.has_just([DOTS])


def test_a_stray_shot_inside_a_bracket_is_dropped(session):
    session.show([DOTS, LED])
    bracket = session.bracket(LED)
    session.shoot(DOTS, [*bracket[:2], holiday_photo(0), *bracket[2:]])
    session.sort()
    assert session.has_just([DOTS, LED])


def test_photos_from_while_the_display_was_dark_are_not_used(session):
    failures = [InterruptedOutputError("The board was reset.")]

    @contextmanager
    def show(step):
        yield
        if step == session.steps[LED] and failures:
            raise failures.pop()

    assert "must be taken again" in session.show([DOTS, LED], show=show)
    session.shoot(DOTS, DARK, LED)
    session.sort()
    assert session.has_just([DOTS, LED])


def test_an_older_run_on_the_card_fills_no_gap(session):
    shown = [DOTS, WHITE, LATTICE, LATTICE + 1]
    session.show(shown)
    session.shoot(*shown, DOTS, WHITE, LATTICE + 1)
    assert list(session.sort().unfilled) == [session.steps[LATTICE].id]


def test_a_retake_is_not_filled_from_the_photos_that_it_replaces(session):
    session.show([DOTS, LED, LATTICE])
    session.shoot(DOTS, LED, LATTICE)
    session.sort()
    session.show([LED])
    assert list(session.sort().unfilled) == [session.steps[LED].id]
    (again,) = session.from_elsewhere([LED])
    session.shoot(again)
    session.sort()
    assert session.filed()[LED] == again


def test_a_camera_on_its_side_throughout_is_fine(session):
    shown = [DOTS, WHITE, LED, LATTICE, LATTICE + 1]
    session.show(shown)
    brackets = list(session.from_elsewhere(shown, (1 / 2000, 1 / 250), camera_turn_deg=90))
    session.shoot(*brackets)
    session.sort()
    assert session.filed() == dict(zip(shown, brackets, strict=True))


@pytest.mark.parametrize("turn_deg", [90, 180])
def test_a_camera_turned_halfway_is_refused(session, turn_deg):
    later = [*range(LED, LED + 4), *range(LATTICE, LATTICE + 6)]
    session.show([DOTS, WHITE, *later])
    session.shoot(DOTS, WHITE, *session.from_elsewhere(later, (1 / 2000, 1 / 250), camera_turn_deg=turn_deg))
    with pytest.raises(InputError, match=r"Nothing was imported.*IMG_\d+.*photo-0.*turned"):
        session.sort()
    assert not session.filed()


def test_a_shift_by_one_led_does_not_turn_lattices_into_their_neighbours(session):
    later = range(LATTICE, LATTICE + 4)
    session.show([DOTS, WHITE, *later])
    brackets = list(session.from_elsewhere(later, nudge_px=51))
    session.shoot(DOTS, WHITE, *brackets)
    session.sort()
    assert [session.filed().get(number) for number in later] == brackets


def test_one_bracket_out_of_place_costs_no_other(session):
    session.show([DOTS, WHITE, LED, LATTICE])
    session.shoot(DOTS, LATTICE, WHITE, LED, LATTICE)
    assert "was not shown at that point" in session.sort().notes[0]
    assert session.has_just([DOTS, WHITE, LED, LATTICE])


def test_a_card_out_of_order_is_refused(session):
    session.show([DOTS, *range(LATTICE, LATTICE + 5)])
    session.shoot(DOTS, *reversed(range(LATTICE, LATTICE + 5)))
    with pytest.raises(InputError, match=r"not in the order shown.*IMG_\d+.*looks like photo-01"):
        session.sort()
    assert not session.filed()


def test_without_a_record_the_plan_gives_the_order_and_clipping_is_noted(session):
    (clipped,) = session.from_elsewhere([LED], (1 / 125, 1 / 15))
    session.shoot(DOTS, WHITE, clipped)
    imported = session.sort()
    assert set(session.filed()) == {DOTS, WHITE, LED}
    assert [note for note in imported.notes if "clips" in note and session.steps[LED].id in note]


def test_cards_that_cannot_be_used(session, demo_run):
    session.card.mkdir()
    (session.card / "IMG_0001.JPG").write_bytes(JPEG)
    with pytest.raises(InputError, match="no camera RAW file"):
        session.sort()
    session.shoot(WHITE, LATTICE)
    with pytest.raises(InputError, match="photo-001-dots"):
        session.sort()
    with pytest.raises(InputError, match="overlap"):
        import_card(session.run, session.run.folder.parent)
    with pytest.raises(InputError, match="simulated"):
        import_card(demo_run, session.card)


@pytest.mark.parametrize(
    "names",
    [
        ["DSC09998.ARW", "DSC09999.ARW", "DSC00001.ARW"],
        ["IMG_0007.CR3", "_MG_0008.CR3", "IMG_0009.CR3"],
        ["100NIKON/DSC_0998.NEF", "100NIKON/DSC_0999.NEF", "101NIKON/DSC_0001.NEF"],
        ["shot 9.dng", "shot 10.dng"],
        ["20250101_095959.dng", "20250101_100000.dng"],
    ],
)
def test_shooting_order(tmp_path, names):
    for name in [*reversed(names), ".Trashes/IMG_0001.CR3", "MVI_0001.MOV"]:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    assert [path.relative_to(tmp_path) for path in raw_files_on(tmp_path)] == list(map(Path, names))
