"""Calibrations clicked through in the whole window, on the virtual bench."""

import shutil
from threading import Event

import numpy as np
import pytest
from PyQt6.QtCore import QMimeData, QPointF, Qt, QUrl
from PyQt6.QtGui import QDropEvent
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QFileDialog

from calibrator.devices.spec import BenchSpecs
from calibrator.formats.display_toml import save_display
from calibrator.gui.pages.measure.page import MeasurePage
from calibrator.gui.session import VIRTUAL_BENCH, Session
from calibrator.gui.theme import theme
from calibrator.gui.window import MainWindow
from calibrator.model.errors import DeviceError
from calibrator.workflow.plan import plan_run
from calibrator.workflow.run import Run
from tests.gui.bench import DISPLAY, click, type_in, watched_bench


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    return plan_run(DISPLAY, tmp_path_factory.mktemp("planned"))


@pytest.fixture
def bench(monkeypatch):
    return watched_bench(monkeypatch)


@pytest.fixture
def run(planned, tmp_path):
    return Run(shutil.copytree(planned.folder, tmp_path / "run <b>é"))


@pytest.fixture
def page(request, session, shown, run, until, bench):
    """On its own, unless the test asks for the window too."""
    session.set_specs(VIRTUAL_BENCH)
    if "window" in request.fixturenames:
        window = request.getfixturevalue("window")
        window.opener.open(run.folder)
        page = window.pages["measure"]
    else:
        page = shown(MeasurePage(session))
        session.set_run(run)
    until()
    return page


def taken(run):
    return [step for step in run.plan.steps if step not in set(run.missing(run.plan.steps))]


def hold_camera(bench, at_exposure):
    """That exposure lasts until ``release`` is set."""
    reached, release, expose, count = Event(), Event(), bench.camera.expose, iter(range(1, 10_000))

    def held(time_s):
        if next(count) == at_exposure:
            reached.set()
            assert release.wait(120)
        return expose(time_s)

    bench.camera.expose = held
    return reached, release


def test_a_whole_calibration_with_a_stop_a_resume_and_a_retake(window, session, until, tmp_path, monkeypatch, bench):
    save_display(tmp_path / "small.toml", DISPLAY)
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(tmp_path / "small.toml"), ""))
    window.opener.choose_description()
    until()
    click(window.pages["display"].next_button)
    click(window.pages["devices"].virtual_button)
    click(window.pages["devices"].next_button)
    page = window.pages["measure"]
    type_in(page.new_run.folder, str(tmp_path / "run"))
    until()
    run = session.run
    assert "Expect under a minute" in page.subtitle.text()

    reached, release = hold_camera(bench, 20)
    click(page.main_button)
    until(reached.is_set)
    click(page.task_bar.cancel_button)
    release.set()
    until()
    before = {path: path.stat().st_mtime_ns for step in taken(run) for path in run.photo_folder(step).iterdir()}
    assert before and page.state.missing and not bench.lit()
    assert page.live.photo_caption.text().startswith(taken(run)[-1].id)
    assert page.banner.text.startswith("Stopped") and page.main_button.text() == "Resume"

    click(page.main_button)
    until()
    assert before == {path: path.stat().st_mtime_ns for path in before}
    assert page.main_button.text() == "Fit and verify", page.banner.text
    assert page.live.photo.image and page.live.pattern.aim
    red = [step for step in run.plan.steps if "-red-" in step.id]
    expected = sorted((int(run.frame(step).lcd.max()), each.Y) for step in red for each in run.readings()[step.id])
    np.testing.assert_allclose(
        np.column_stack([page.live.curves["red"].xData, page.live.curves["red"].yData]), expected
    )

    click(page.main_button)
    until()
    assert window.place == "verify" and session.verification.passed and run.report_path.is_file()
    assert [place.mark for place in window.sidebar.places.values()][:5] == 5 * ["done"]

    click(window.sidebar.places["measure"])
    assert page.main_button.text() == "Next: Results"
    page.steps.rows[run.plan.steps[0]].setSelected(True)
    click(page.retake_button)
    until()
    assert (run.folder / "replaced" / f"{run.plan.steps[0].id}-1").is_dir()
    assert page.main_button.text() == "Fit and verify" and session.verification is None


def test_typed_readings_are_stored_at_once_and_a_typo_is_asked_again(page, session, run, until):
    session.set_specs(BenchSpecs(("virtual",), None, "manual"))
    prompt = page.task_bar.prompt
    click(page.main_button)
    until(lambda: prompt.question and page.live.pattern.aim)
    assert "Aim the meter" in prompt.request.text() and page.live.pattern.aim == (0.5, 0.5)
    click(prompt.buttons["Continue"])
    for typed in ("12x", "812,5", "under"):
        until(lambda: prompt.question)
        assert prompt.message.isVisible() == (typed == "812,5")
        type_in(prompt.entry, typed)
    until(lambda: prompt.question)
    click(page.task_bar.cancel_button)
    until()
    assert [(each.status, each.Y) for (each,) in run.readings().values()] == [("ok", 812.5), ("under-range", None)]
    assert page.steps.rows[taken(run)[0]].text(1) == "812.5 cd/m²"


def test_hand_shot_photos_are_steered_with_buttons(page, session, run, until):
    session.set_specs(BenchSpecs(("virtual",), "manual"))
    prompt, asked = page.task_bar.prompt, []
    click(page.main_button)
    for answer in ("Done, next", "Skip", "Back", "Redo", "Finish for now", "Later"):
        until(lambda: prompt.question)
        asked.append(prompt.request.text())
        assert "Enter" not in prompt.request.text() + prompt.message.text()
        click(prompt.buttons[answer])
    until()
    assert asked[:5] == [
        f"Shoot a bracket of {run.plan.steps[n].id} ({n + 1} of {sum(not step.spot for step in run.plan.steps)})."
        for n in (0, 1, 2, 1, 1)
    ]
    assert page.state.on_card == {run.plan.steps[0]}
    click(page.main_button)
    until(lambda: prompt.question)
    assert list(prompt.buttons) == ["Keep", "Shoot again"]


@pytest.mark.pitfall("a device that never answers, or a write that blocks")
def test_a_device_failure_is_explained_and_loses_nothing(page, session, run, until, bench):
    session.set_specs(BenchSpecs(("virtual",), None, "virtual", settle_s=1))
    read = bench.meter.read

    def fails_later():
        if len(run.readings()) == 3:
            raise DeviceError("The meter <b>stopped</b> answering. Check its cable.")
        return read()

    bench.meter.read = fails_later
    click(page.main_button)
    until()
    assert page.banner.text.startswith("The meter <b>stopped</b> answering.") and page.banner.isVisible()
    assert len(run.readings()) == 3 and not bench.lit()
    assert page.main_button.text() == "Resume" and session.device_user is None


def test_pause_holds_the_run_and_keeps_the_devices(window, page, session, run, until, bench, qtbot):
    reached, release = hold_camera(bench, 1)
    click(page.main_button)
    until(reached.is_set)
    click(page.pause_button)
    release.set()
    until(lambda: len(page.state.missing) < len(page.state.steps))
    refused = session.bench_task("Blinking", lambda *_: pytest.fail("two jobs had the devices"))
    with qtbot.waitSignal(refused.failed, timeout=120_000) as failure:
        refused.start()
    window.opener.close_run()
    qtbot.wait(300)
    assert "in use (Measuring)" in failure.args[0] and session.run and len(taken(run)) == 1
    click(page.pause_button)
    until(lambda: len(page.state.missing) < len(page.state.steps) - 1)


@pytest.mark.parametrize("closing", [False, True], ids=["blackout key", "closing"])
def test_the_leds_go_off_in_mid_exposure_and_the_spoilt_bracket_is_not_kept(window, page, run, until, bench, closing):
    reached, release = hold_camera(bench, 2)
    click(page.main_button)
    until(reached.is_set)
    assert bench.lit()
    window.close() if closing else QTest.keyClick(window.windowHandle(), Qt.Key.Key_F12)
    until(lambda: not bench.lit())
    assert window.isVisible()
    release.set()
    until()
    until(lambda: window.isVisible() != closing)
    assert not taken(run) and not bench.lit()


def test_the_window_dims_while_real_devices_measure(window, page, until, monkeypatch):
    monkeypatch.setattr(Session, "simulated", False)
    click(page.main_button)
    assert theme.palette.name == "dim"
    click(page.task_bar.cancel_button)
    until()
    assert theme.palette.name == "light"


def test_files_dropped_on_a_step_are_copied_into_it(page, run, until, bench, tmp_path):
    step = run.plan.steps[1]
    (photo := tmp_path / "IMG_0001.dng").write_bytes(bench.camera.expose(0.008).content)
    page.steps.expandAll()
    content = QMimeData()
    content.setUrls([QUrl.fromLocalFile(str(photo))])
    at = QPointF(page.steps.visualItemRect(page.steps.rows[step]).center())
    actions = Qt.DropAction.MoveAction | Qt.DropAction.CopyAction
    drop = QDropEvent(at, actions, content, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.ShiftModifier)
    page.steps.dropEvent(drop)
    until()
    assert drop.dropAction() == Qt.DropAction.CopyAction
    assert taken(run) == [step] and page.steps.rows[step].text(1) == "taken"


def test_the_next_start_goes_on_where_this_one_ended(page, window, settings, run, shown, until):
    again = shown(MainWindow(Session(settings)), (1366, 700))
    again.opener.restore()
    until()
    assert (again.session.run.folder, again.session.specs) == (run.folder, VIRTUAL_BENCH)
    assert [each.data() for each in again.recent_menu.actions()] == [run.folder]
    assert again.minimumSizeHint().width() <= 1366 and again.minimumSizeHint().height() <= 700
