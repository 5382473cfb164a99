"""The host's own logic, against emulated boards on pseudo-terminals."""

import threading
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from calibrator.devices.outputs.controller import ControllerOutput
from calibrator.devices.spec import Spec
from calibrator.model.controller_tables import ControllerTables
from calibrator.model.errors import DeviceError, InputError, InterruptedOutputError
from calibrator.model.profile import Profile
from firmware_protocol import messages as m
from firmware_protocol.board_profile import BoardProfile
from firmware_protocol.emulator import MEGA, Emulator
from firmware_protocol.link import Link
from tests.firmware_protocol.bench import small_display
from tests.firmware_protocol.make_vectors import VIDEO_BOARD

DISPLAY = small_display(limit_watts=12)
TABLES = ControllerTables.from_profile(Profile.nominal(DISPLAY))
LEFT = np.repeat([1023, 0], 12)
TWO_BOARDS = ",timeout=60,leds=12+12"


def test_the_power_limit_holds_across_boards_at_every_moment(bench):
    boards, totals = [], []
    boards += [Emulator(on_light=lambda _: totals.append(sum(b.codes.sum() for b in boards))) for _ in range(2)]
    output = bench.connect(DISPLAY, *boards, options=TWO_BOARDS)
    for codes in (LEFT, LEFT[::-1], LEFT):
        output.show_leds(codes)
        assert np.array_equal(np.concatenate([board.codes[:12] for board in boards]), codes)
    with pytest.raises(InputError, match="power limit"):
        output.show_leds(LEFT + (np.arange(24) == 23))
    output.check()

    output.push_tables(TABLES)
    shown = output.show_requests(np.ones(24), TABLES)
    assert shown.dimming == pytest.approx(0.5, abs=0.001)
    assert [board.codes[:12].tolist() for board in boards] == [[511] * 12] * 2
    assert max(totals) == DISPLAY.max_code_sum


def test_no_board_latches_until_all_have_the_frame(bench):
    lit = []
    first = bench.plug(Emulator(on_light=lambda codes: lit.append(codes.any())))
    output = bench.open(DISPLAY, first, second := bench.plug(Emulator()), options=TWO_BOARDS)
    second.close()
    with pytest.raises(DeviceError, match=second.name):
        output.show_leds(np.repeat([1, 9], 12))
    assert not any(lit)


@pytest.mark.pitfall("a board that resets")
def test_a_reset_between_stage_and_latch_is_mended(bench):
    second = Emulator()
    first = Emulator(on_light=lambda codes: codes.any() and second.reset())
    bench.connect(DISPLAY, first, second, options=TWO_BOARDS).show_leds(np.repeat([1, 9], 12))
    assert second.codes[:12].tolist() == [9] * 12


def test_keep_alives_come_unasked_and_follow_the_timeout(bench):
    board, heard = Emulator(), threading.Semaphore(0)

    class StoppedClock:
        """Stands still, so that a slow computer cannot time the board out."""

        def receive(self, data, now_s):
            if data:
                heard.release()
            return board.receive(data, 0)

    output = bench.connect(DISPLAY, StoppedClock())
    output.push_settings(timeout_s=0.5)
    output.show_leds(LEFT)
    while heard.acquire(blocking=False):
        pass
    assert all(heard.acquire(timeout=8) for _ in range(3))  # at the first timeout's pace, 10 s apart
    output.check()


@pytest.mark.pitfall("a board that resets")
def test_the_host_waits_in_silence_for_a_board_that_resets_on_opening(bench):
    board = Emulator()

    class Bootloader:
        """Swallows bytes, and starts the sketch only after 0.3 s without any."""

        last_byte_s, running = None, False

        def receive(self, data, now_s):
            if self.running:
                return board.receive(data, now_s)
            if data:
                self.last_byte_s = now_s
            self.running = self.last_byte_s is not None and now_s - self.last_byte_s > 0.3
            return board.reset() if self.running else b""

    bench.connect(DISPLAY, Bootloader()).show_leds(LEFT)
    assert np.array_equal(board.codes[:24], LEFT)


def test_ctrl_c_while_a_frame_is_sent_leaves_the_leds_off(bench, monkeypatch):
    output, receive = bench.connect(DISPLAY, board := Emulator()), Link.receive

    def interrupted(link):
        monkeypatch.setattr(Link, "receive", receive)
        raise KeyboardInterrupt

    output.show_leds(LEFT)
    monkeypatch.setattr(Link, "receive", interrupted)
    with pytest.raises(KeyboardInterrupt):
        output.show_leds(LEFT[::-1])
    assert not board.codes.any()
    with pytest.raises(InterruptedOutputError):
        output.check()


def test_a_profile_that_reads_back_differently_is_an_error(bench):
    class Forgetful(Emulator):
        def _profile_read(self, payload):
            return bytes(len(super()._profile_read(payload)))

    with pytest.raises(DeviceError, match="differs"):
        bench.connect(DISPLAY, Forgetful()).push_tables(TABLES)


def test_a_video_board_is_told_who_corrects_what(bench):
    output = bench.connect(DISPLAY, board := Emulator(VIDEO_BOARD))
    assert output.push_tables(TABLES).has_lcd_gamma
    assert BoardProfile.unpack(board.profile_image).lcd_gamma.tolist() == [list(range(256))] * 3
    output.follow_video(TABLES, lcd_gamma=True)
    assert board.showing.mode == 7
    output.show_requests(np.zeros(24), TABLES)
    assert board.showing.mode == 1
    output.show_patch((1, 2, 30, 40), (255, 0, 9))
    board.reset()
    with pytest.raises(InterruptedOutputError, match="has reset"):
        output.check()
    output.show_leds(LEFT)
    assert (board.showing.mode, board.patch) == (0, m.Patch(1, 2, 30, 40, 255, 0, 9))
    output.close()
    assert board.patch is None


@pytest.mark.pitfall("lost bytes, or a frame of the wrong length")
def test_bad_values_are_refused_and_the_frame_stays(bench):
    output = bench.connect(DISPLAY, board := Emulator())
    output.show_leds(LEFT)
    for message, action in {
        "24 LEDs": lambda: output.show_leds(np.zeros(25, int)),
        "0 to 1023": lambda: output.show_leds(np.full(24, -1)),
        "from 0 to 1": lambda: output.show_requests(np.full(24, np.nan), TABLES),
        "of 8 bits": lambda: output.push_tables(replace(TABLES, led_bits=8)),
        "has no video": lambda: output.show_patch((0, 0, 1, 1), (0, 0, 0)),
        "0.5 to": lambda: output.push_settings(timeout_s=0),
    }.items():
        with pytest.raises(InputError, match=message):
            action()
    assert np.array_equal(board.codes[:24], LEFT)


@pytest.mark.parametrize(
    ("identities", "options", "error", "message"),
    [
        ([replace(MEGA, capacity=23)], "", InputError, "only 23"),
        ([replace(MEGA, driver_bits=8)], "", InputError, "have 8 bits"),
        ([replace(MEGA, version=2)], "", DeviceError, "version 2"),
        ([MEGA, MEGA], "", InputError, r"leds=12\+12"),
        ([MEGA, MEGA], ",leds=12+11", InputError, "how many"),
    ],
)
def test_a_board_that_does_not_suit_is_refused_and_released(bench, identities, options, error, message):
    terminals = [bench.plug(Emulator(identity)) for identity in identities]
    for _ in range(2):
        with pytest.raises(error, match=message):
            bench.open(DISPLAY, *terminals, options=options)


def test_a_port_that_only_echoes_is_no_controller(bench, impatient):
    impatient()
    echo = SimpleNamespace(receive=lambda data, now_s: data)
    with pytest.raises(DeviceError, match="No controller answered"):
        bench.connect(DISPLAY, echo)


def test_a_missing_port_is_named(tmp_path):
    with pytest.raises(DeviceError, match=r"Cannot open .*nowhere"):
        ControllerOutput(Spec("serial", str(tmp_path / "nowhere")), DISPLAY)
