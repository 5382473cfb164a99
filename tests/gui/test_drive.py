"""The Drive page, with an emulated controller on a pseudo-terminal."""

import threading

import numpy as np
import pytest

from calibrator.devices.spec import BenchSpecs
from calibrator.formats.frames import write_frame
from calibrator.formats.images import write_exr
from calibrator.formats.profiles import load_profile
from calibrator.gui.pages.drive.page import DrivePage
from calibrator.model.frame import make_frame
from calibrator.workflow.preview import Previewer
from firmware_protocol.emulator import Emulator
from tests.firmware_protocol.bench import ControllerBench


@pytest.fixture
def page(session, shown, until):
    session.set_profile(load_profile("demo"))
    page = shown(DrivePage(session))
    until()
    return page


@pytest.fixture
def board(session):
    lit = []
    emulator = Emulator(on_light=lambda codes: codes.any() and lit.append(int(codes[0])))
    emulator.first_led_history = lit
    with ControllerBench() as bench:
        session.set_specs(BenchSpecs((f"serial:{bench.plug(emulator).name},timeout=60",)))
        yield emulator


def test_it_is_never_empty(session, shown, until):
    page = shown(DrivePage(session))
    until()
    assert page.stages.pictures.peak_cd_m2 > 100
    assert not page.show_button.isEnabled()


@pytest.mark.parametrize(("value", "taken_as_relative"), [(250, False), (0.5, True)])
def test_an_image_is_read_under_the_cursor(page, until, tmp_path, value, taken_as_relative):
    write_exr(tmp_path / "grey.exr", np.full((27, 48, 3), value, np.float32))
    page.open([tmp_path / "grey.exr"])
    until()
    assert ("relative" in page.banner.text, page.sources.scale.value() != 1) == (taken_as_relative,) * 2
    page.sources.scale.setValue(500 / value)
    page.false_colour.click()
    until()
    page.stages.lcd.map.hovered.emit(240, 135)
    assert page.stages.target.value.text().endswith(" 500 cd/m²")
    assert float(page.stages.estimate.value.text().split()[0]) == pytest.approx(500, rel=0.02)
    assert page.gauge.value.text() == f"{page.stages.pictures.preview.frame.leds.sum() / 255:.1f} of 100 W"


def test_the_newest_exposure_wins_off_the_gui_thread(page, until, monkeypatch):
    rendered, frame = [], Previewer.frame

    def watched(self, source, scale, treatment):
        rendered.append((scale, threading.current_thread() is threading.main_thread()))
        return frame(self, source, scale, treatment)

    monkeypatch.setattr(Previewer, "frame", watched)
    for scale in range(1, 30):
        page.sources.scale.setValue(scale)
    until()
    assert (rendered, page.sources.scale.value()) == ([(1, False), (29, False)], 29)


def test_a_bad_file_leaves_nothing_to_show(page, board, until, tmp_path):
    (tmp_path / "bad.exr").write_text("no image")
    page.open([tmp_path / "bad.exr"])
    until()
    assert ("bad.exr" in page.banner.text, page.show_button.isEnabled(), page.stages.pictures) == (True, False, None)


def test_one_led_follows_the_controls_until_the_blackout(page, session, board, until):
    page.sources.setCurrentIndex(2)
    until()
    page.show_button.click()
    until(lambda: board.codes[0] == 128)
    page.stages.leds.map.clicked.emit(*session.display.backlight.positions_px[33])
    until(lambda: np.flatnonzero(board.codes).tolist() == [33])
    session.blackout().join()
    assert not board.codes.any()
    page.sources.led.setValue(5)
    until()
    assert (board.codes.any(), page.show_button.isEnabled()) == (False, True)


def test_a_sequence_plays_in_order_and_stops_at_a_frame_over_the_limit(page, session, board, until, tmp_path):
    for name, code in (("9", 9), ("10", 255)):
        write_frame(tmp_path / f"{name}.npz", make_frame(session.display, code, 255))
    page.open([tmp_path])
    until()
    page.rate.setValue(1)
    page.play_button.click()
    until()
    assert (board.first_led_history, board.codes.any()) == ([9], False)
    assert "10.npz would draw 140.0 W" in page.device_banner.text


def test_a_pushed_profile_is_read_back(page, session, board, demo_run, until):
    session.set_profile(load_profile(demo_run.folder))
    page.settings_button.click()
    until()
    assert "140 LEDs of 8 bits, code sum at most 25500" in page.device_banner.text
    page.level.setValue(30)
    page.push_button.click()
    until(lambda: page.device_banner.text)
    assert "read back and found equal" in page.device_banner.text
    assert np.flatnonzero(board.codes[:140] == 0).tolist() == session.profile.backlight.dead_leds.tolist()
    page.stop_button.click()
    until()
    assert not board.codes.any()


def test_a_device_failure_is_told_and_can_be_tried_again(page, session, until, tmp_path):
    session.set_specs(BenchSpecs((f"serial:{tmp_path / 'unplugged'}",)))
    for pressed in (page.show_button, page.push_button):
        pressed.click()
        until()
        assert ("unplugged" in page.device_banner.text, pressed.isEnabled()) == (True, True)
