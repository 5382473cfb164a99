"""The Qt-free parts that the app is built on."""

import pytest

from calibrator.devices.spec import BenchSpecs
from calibrator.formats.display_toml import save_display
from calibrator.formats.displays import load_display, preset_names
from calibrator.model.errors import InputError
from calibrator.virtual.bench import VirtualBench
from calibrator.workflow.describing import Wiring, rewired
from calibrator.workflow.duration import Pace, spell_duration
from calibrator.workflow.hand_filling import add_files
from calibrator.workflow.plan import plan_run
from tests.firmware_protocol.bench import small_display


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return plan_run(small_display(), tmp_path_factory.mktemp("run"))


@pytest.mark.parametrize(
    ("name", "wiring"), [*((name, Wiring()) for name in preset_names()), ("sim2-hdr47", Wiring(snakes=True))]
)
def test_a_saved_description_reads_back_unchanged(name, wiring, tmp_path):
    display = rewired(load_display(name), wiring).model_copy(update={"name": 'é "x"\n[lcd]\\ \x7f 💡'})
    save_display(tmp_path / "saved.toml", display)
    assert load_display(tmp_path / "saved.toml") == display


@pytest.mark.parametrize(
    ("wiring", "order"),
    [
        (Wiring(snakes=True), [0, 1, 2, 5, 4, 3]),
        (Wiring(from_right=True), [2, 1, 0, 5, 4, 3]),
        (Wiring(by_columns=True), [0, 3, 1, 4, 2, 5]),
        (Wiring(by_columns=True, snakes=True, from_bottom=True), [3, 0, 1, 4, 5, 2]),
    ],
)
def test_wiring_orders(wiring, order):
    display = small_display(rows=2, columns=3)
    expected = display.backlight.positions_px[order]
    assert rewired(display, wiring).backlight.positions_px == pytest.approx(expected, abs=1e-4)


def test_the_observed_pace_replaces_the_guess_and_ignores_a_pause(run):
    photos = [step for step in run.plan.steps if not step.spot]
    pace = Pace(BenchSpecs(("window",), "gphoto2", "ls100:COM3"))
    assert pace.expected_s(photos[:10]) > 100
    for duration_s in (4, 4, 4, 900, 4, 4):
        pace.observe(photos[0], duration_s)
    assert pace.expected_s(photos[:10]) == 40
    assert [spell_duration(each) for each in (59, 600, 3590, 5500)] == [
        "under a minute",
        "about 10 min",
        "about 1 h",
        "about 1 h 30 min",
    ]


def test_a_damaged_file_does_not_replace_a_bracket(run, tmp_path):
    step, content = run.plan.steps[0], VirtualBench(run.display).camera.expose(0.008).content
    (tmp_path / "a.dng").write_bytes(content)
    add_files(run, [tmp_path], step)
    (tmp_path / "b.dng").write_bytes(content[:100])
    with pytest.raises(InputError, match=r"b\.dng"):
        add_files(run, [tmp_path], step)
    assert [path.read_bytes() for path in run.photo_folder(step).iterdir()] == [content]


def test_readings_are_added_whole_or_not_at_all(run, tmp_path):
    first, second = [step.id for step in run.plan.steps if step.spot][:2]
    table = tmp_path / "readings.csv"
    for rows in (f"{first};1,5\n{second};2", f"{first};3,5"):
        table.write_text(f"id;Y\n{rows}\n")
        add_files(run, [table], None)
    table.write_text(f"id,Y\n{first},9\nmeter-999,1\n")
    with pytest.raises(InputError, match="meter-999"):
        add_files(run, [table], None)
    assert {name: [each.Y for each in values] for name, values in run.readings().items()} == {first: [3.5], second: [2]}
