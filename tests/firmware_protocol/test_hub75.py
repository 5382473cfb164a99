"""The HUB75 binary in simavr, behind the real host code. Light is worked out from the panel's pins."""

import numpy as np
import pytest

from calibrator.formats.displays import load_display
from calibrator.model.errors import DeviceError, InputError
from firmware_protocol import messages as m
from firmware_protocol.emulator import HUB75, Emulator
from tests.firmware_protocol.bench import small_display

pytestmark = pytest.mark.xdist_group("hub75")

WHOLE = load_display("rgb-led-64x64")
ONE_PANEL = WHOLE.model_copy(update={"backlight": WHOLE.backlight.model_copy(update={"rows": 32, "columns": 32})})
CODES = np.random.default_rng(0).integers(16, size=(2, 1024, 3))


def as_codes(shares, codes):
    return shares * codes.sum() / shares.sum()


@pytest.fixture
def lit(bench):
    mega = bench.mega(hub75=True)
    output = bench.connect(ONE_PANEL, mega)
    mega.sync(120)
    output.show_leds(CODES)
    return mega, output


def test_each_field_follows_the_sync_level_with_light_in_proportion_to_its_codes(lit):
    mega, _ = lit
    shares, scans_hz = mega.watch_panel(0.5)
    assert scans_hz == pytest.approx(120, abs=2)
    np.testing.assert_allclose(as_codes(shares, CODES).reshape(CODES.shape), CODES, rtol=0.04)


def test_it_scans_whole_fields_at_144_hz_and_runs_free_at_120(lit):
    mega, _ = lit
    mega.sync(144)
    mega.wait(0.05)  # the change of rate cuts one scan in two
    np.testing.assert_allclose(as_codes(mega.watch_panel(0.5)[0], CODES).reshape(CODES.shape), CODES, rtol=0.04)
    mega.sync(0)
    mega.wait(0.1)
    shares, scans_hz = mega.watch_panel(0.5)
    assert scans_hz == pytest.approx(120, abs=2)
    np.testing.assert_allclose(as_codes(shares.sum(axis=0), CODES).reshape(1024, 3), CODES.sum(axis=0), rtol=0.04)


def test_a_second_frame_replaces_the_first_and_blank_and_silence_end_it(lit):
    mega, output = lit
    output.show_leds(15 - CODES)
    assert np.array_equal(mega.watch_panel(0.05)[0].reshape(CODES.shape) > 0, CODES < 15)
    output.blank()
    assert not mega.watch_panel(0.05)[0].any()
    output.push_settings(timeout_s=0.5)
    output.show_leds(CODES)
    mega.receive = lambda *_: b""
    with output._group._lock:  # holds the keep-alive off
        mega.wait(0.55)
        assert not mega.watch_panel(0.05)[0].any()


def test_the_binary_and_the_emulator_answer_alike(bench):
    mega, emulator = bench.mega(hub75=True), Emulator(HUB75)
    stages = m.stage_payloads(CODES.ravel(), 4, HUB75.largest_payload)
    latch = m.Latch(0, m.frame_crc(stages), 0).pack()
    requests = [(m.Command.IDENTIFY, b""), (m.Command.PROFILE_READ, bytes([0, 0, 1]))]
    for count, bits, values, limit in (
        (1024, 4, 1, 9),
        (1023, 4, 3, 9),
        (1024, 3, 3, 9),
        (1024, 4, 3, 9),
        (1024, 4, 3, 99999),
    ):
        requests.append((m.Command.SETTINGS, m.Settings(count, bits, values, 2, 60000, limit).pack()))
        if (count, bits, values) == (1024, 4, 3):
            requests += [
                *((m.Command.STAGE, each) for each in stages),
                *[(m.Command.LATCH, latch)] * 2,
                (m.Command.STATUS, b""),
            ]
    for command, payload in requests:
        packet = m.request(1, command, payload)
        assert mega.receive(packet) == emulator.receive(packet, 0), command


def test_four_boards_each_get_their_quarter(bench):
    boards, codes = [Emulator(HUB75) for _ in range(4)], np.random.default_rng(1).integers(16, size=(2, 64, 64, 3))
    bench.connect(WHOLE, *boards).show_leds(codes.reshape(2, -1, 3))
    for board, (top, left) in zip(boards, [(0, 0), (0, 32), (32, 0), (32, 32)], strict=True):
        assert np.array_equal(board.codes.reshape(2, 32, 32, 3), codes[:, top : top + 32, left : left + 32])


def test_the_wrong_boards_are_refused(bench):
    with pytest.raises(InputError, match="4 panels"):
        bench.connect(WHOLE, Emulator(HUB75))
    with pytest.raises(InputError, match="HUB75"):
        bench.connect(ONE_PANEL, Emulator())
    with pytest.raises(DeviceError, match="refused SETTINGS"):
        bench.connect(small_display(bits=4), Emulator(HUB75))
