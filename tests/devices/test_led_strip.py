"""Adalight and TPM2 boards, as the bytes that reach the far end of a pseudo-terminal."""

import threading
import time
from contextlib import ExitStack, closing

import numpy as np
import pytest

from calibrator.devices.outputs import led_strip
from calibrator.devices.outputs.table import open_output
from calibrator.devices.spec import Spec
from calibrator.formats.displays import load_display
from calibrator.formats.frames import write_frame
from calibrator.model.errors import DeviceError, InputError, InterruptedOutputError
from calibrator.model.frame import make_frame
from firmware_protocol.port import Port
from firmware_protocol.pseudo_terminal import PseudoTerminal
from tests.devices.waiting import wait_until

DEMO = load_display("demo")
CODES = np.arange(1, 141)
WHITE_PIXELS = bytes(code for code in range(1, 141) for _ in "rgb")
ADALIGHT = b"Ada\x00\x8b\xde"
LIT, DARK = ADALIGHT + WHITE_PIXELS, ADALIGHT + bytes(420)


class Board(ExitStack):
    """Records what it is sent, and says what is put in ``to_say``."""

    def __init__(self):
        super().__init__()
        self.received, self.to_say, self.booting = b"", [], False
        self.terminal = self.enter_context(closing(PseudoTerminal(self._receive)))

    def open(self, driver="adalight", options="", display=DEMO):
        spec = Spec.parse(f"{driver}:{self.terminal.name}{options}")
        return self.enter_context(closing(open_output([spec], display, whole=False))).leds

    def expect(self, data):
        wait_until(lambda: len(self.received) >= len(data))
        assert self.received == data

    def _receive(self, data, now_s):
        self.received += b"" if self.booting else data
        return self.to_say.pop(0) if self.to_say else b""


@pytest.fixture
def board(monkeypatch):
    """Nothing depends on the clock, unless a test shortens one of these times."""
    for name, seconds in {"_BOOT_S": 0.01, "_KEEP_ALIVE_S": 600, "_BOARD_TIMEOUT_S": 600}.items():
        monkeypatch.setattr(led_strip, name, seconds)
    with Board() as made:
        yield made


def interruption(strip):
    try:
        strip.check()
    except InterruptedOutputError as error:
        return str(error)
    return ""


@pytest.mark.parametrize(
    ("driver", "header", "payload", "end"),
    [
        ("adalight:{}", ADALIGHT, WHITE_PIXELS, b""),
        ("adalight:{},pack=3", b"Ada\x00\x2e\x7b", bytes(range(1, 141)) + b"\0", b""),
        ("tpm2:{},baud=921600", b"\xc9\xda\x01\xa7", WHITE_PIXELS + bytes(3), b"\x36"),  # WLED reads 01 A4 as 139
        ("tpm2:{},pack=3", b"\xc9\xda\x00\x8d", bytes(range(1, 141)) + b"\0", b"\x36"),
    ],
    ids=["adalight", "adalight packed", "tpm2", "tpm2 packed"],
)
def test_push_sends_dark_then_the_frame_then_dark(board, calibrator, tmp_path, driver, header, payload, end):
    write_frame(path := tmp_path / "frame.npz", make_frame(DEMO, CODES, 255))
    result = calibrator("push", path, "--profile", "demo", "--output", driver.format(board.terminal.name), "--hold", 0)
    assert result.status == 0, result.err
    dark = header + bytes(len(payload)) + end
    board.expect(dark + header + payload + end + dark + dark)  # the command blanks, and so does closing


def test_nothing_is_sent_before_the_board_has_booted(board, monkeypatch):
    monkeypatch.setattr(led_strip, "_BOOT_S", 30)
    board.booting, read_until = True, Port.read_until

    def boot():
        board.booting = False
        board.to_say.append(b"\xf0noise Ada\n")

    def boot_while_the_host_listens(port, *arguments):
        threading.Timer(0.1, boot).start()
        return read_until(port, *arguments)

    monkeypatch.setattr(Port, "read_until", boot_while_the_host_listens)
    strip = board.open()
    board.expect(DARK)
    strip.check()


def test_a_frame_is_given_its_time_on_the_wire(board):
    strip, started_s = board.open(options=",baud=38400"), time.monotonic()
    strip.show_leds(CODES)
    assert time.monotonic() - started_s >= len(LIT) * 10 / 38400


def test_the_frame_is_repeated_until_closing_turns_it_off(board, monkeypatch):
    monkeypatch.setattr(led_strip, "_KEEP_ALIVE_S", 0.01)
    strip = board.open()
    strip.show_leds(CODES)
    wait_until(lambda: board.received.count(LIT) >= 3)
    strip.check()
    strip.close()
    wait_until(lambda: board.received.endswith(DARK))
    assert not board.received.replace(LIT, b"").replace(DARK, b"")
    assert "LED keep-alive" not in [thread.name for thread in threading.enumerate()]


def test_the_slowest_frame_is_repeated_well_within_the_timeout_of_wled():
    assert led_strip._KEEP_ALIVE_S + led_strip._LONGEST_FRAME_S <= 0.6 * 2.5


@pytest.mark.parametrize("pieces", [[b"Ada\n"], [b"boot A", b"d", b"a\r\n"]])
def test_a_greeting_in_mid_run_is_a_reset_until_the_next_frame(board, pieces):
    strip = board.open()
    strip.show_leds(CODES)
    board.to_say += pieces
    wait_until(lambda: interruption(strip))
    assert "restarted" in interruption(strip)
    strip.show_leds(CODES)
    strip.check()


def test_a_pause_longer_than_the_boards_timeout_is_reported(board, monkeypatch):
    strip = board.open()
    monkeypatch.setattr(led_strip, "monotonic", lambda: time.monotonic() + 601)
    assert "without frames" in interruption(strip)


def test_a_failed_keep_alive_is_remembered_though_later_ones_get_through(board, monkeypatch):
    monkeypatch.setattr(led_strip, "_KEEP_ALIVE_S", 0.01)
    strip = board.open()
    strip.show_leds(CODES)
    write, failures = Port.write, [led_strip.LinkError("Cannot write.")]

    def cut_short_once(port, data):
        if failures:
            write(port, data[:100])
            raise failures.pop()
        write(port, data)

    monkeypatch.setattr(Port, "write", cut_short_once)
    wait_until(lambda: LIT[:100] + bytes(len(LIT)) + LIT in board.received)  # zeros end the torn frame
    assert interruption(strip) == "Cannot write."


def test_a_pulled_cable_is_a_device_failure_and_closing_still_works(board):
    strip = board.open()
    board.terminal.close()
    assert board.terminal.name in interruption(strip)
    with pytest.raises(DeviceError, match="Check the cable"):
        strip.show_leds(CODES)
    strip.close()


@pytest.mark.parametrize(
    ("codes", "cause"), [(np.full(140, 255), "power limit"), (np.ones(141), "140 LEDs"), (CODES + 200, "0 to 255")]
)
def test_bad_codes_are_never_sent(board, codes, cause):
    strip = board.open()
    with pytest.raises(InputError, match=cause):
        strip.show_leds(codes)
    strip.close()
    board.expect(DARK + DARK)


@pytest.mark.parametrize("driver", ["adalight", "tpm2"])
@pytest.mark.parametrize(
    ("options", "display", "cause"),
    [
        ("", DEMO.model_copy(update={"backlight": DEMO.backlight.model_copy(update={"bits": 12})}), "8-bit codes"),
        (",pack=2", DEMO, "1 or 3"),
        (",baud=1200", DEMO, "baud"),
        (",baud=9600", load_display("brightside-dr37p"), "Raise the rate"),
    ],
)
def test_what_cannot_work_is_refused(board, driver, options, display, cause):
    with pytest.raises(InputError, match=cause):
        board.open(driver, options, display)
