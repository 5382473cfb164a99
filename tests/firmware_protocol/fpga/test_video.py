from dataclasses import replace

import numpy as np
import pytest

from calibrator.devices.video_signal import signal_layout
from calibrator.formats.displays import load_display
from calibrator.formats.pictures import read_picture
from calibrator.model.signal import Signal
from firmware_protocol import messages as m
from firmware_protocol.board_profile import within_limit
from firmware_protocol.dvi_plus import DVI_PLUS
from firmware_protocol.in_band import Layout, greys
from firmware_protocol.messages import Command, Mode, State
from tests.firmware_protocol.fpga.simulation import (
    HSYNC,
    VSYNC,
    SimulatedFpga,
    random_profile,
    raster_words,
    upload_requests,
)

SETTINGS = m.Settings(13, 10, 1, 1, 60_000, 8000)
DEFAULT_HEADER = signal_layout(load_display("demo").model_copy(update={"signal": Signal(encoding="in-band")})).header
LAYOUT = Layout(DEFAULT_HEADER, 13, 10)
LEDS = np.arange(13) * 85


def noise(rows=5):
    return np.random.default_rng(0).integers(0, 256, (rows, 16, 3), np.uint8)


def follow_video(fpga, settings=SETTINGS, corrections=Mode.RAW, profile_crc=0):
    fpga.ask(Command.SETTINGS, settings.pack())
    fpga.ask(Command.LATCH, m.Latch(Mode.LEDS_FROM_VIDEO | corrections, 0, profile_crc).pack())
    fpga.play(noise())  # uses up a capture that was begun before


def state(fpga):
    return m.Showing.unpack(fpga.ask(Command.STATUS)).state


@pytest.fixture
def fpga():
    with SimulatedFpga() as simulated:
        yield simulated


def test_a_real_dvi_plus_frame_reaches_all_2202_leds(real_data):
    picture = read_picture(real_data / "dviplus" / "Desk.png")[:3]
    settings = m.Settings(2202, 8, 1, 1, 60_000, load_display("sim2-hdr47").max_code_sum)
    with SimulatedFpga(DVI_PLUS=1, WIDTH=1920, CAPACITY=2202) as fpga:
        fpga.ask(Command.SETTINGS, replace(settings, led_count=2201).pack())
        fpga.ask(Command.LATCH, m.Latch(Mode.LEDS_FROM_VIDEO, 0).pack(), m.Status.UNSUPPORTED)
        follow_video(fpga, settings)
        assert np.array_equal(fpga.play(picture), DVI_PLUS.decode(picture)[1])
        assert fpga.codes(2202, 8) == np.loadtxt(real_data / "dviplus" / "Desk.leds.txt").tolist()
        picture[0, 13, 1] += 1
        fpga.play(picture)
        assert len(fpga.latches) == 2


@pytest.mark.parametrize(
    ("layout", "parameters"),
    [
        (LAYOUT, {}),
        (replace(LAYOUT, bits=5, packing="rgb", row=2), {"RGB_PACKING": 1, "ROW": 2}),
        (replace(LAYOUT, bits=12, packing="rgb", checksum=False), {"RGB_PACKING": 1, "CHECKSUM": 0}),
        (
            Layout(greys(9, 200, 0, 0), 24, 8, checksum=False),
            {"SIGNATURE_PIXELS": 2, "SIGNATURE": "16'h09C8", "VALUES_START": 4, "CHECKSUM": 0},
        ),
    ],
)
def test_in_band_layouts_at_any_pixel_clock_and_sync_polarity(layout, parameters):
    random = np.random.default_rng(0)
    with SimulatedFpga(**parameters) as fpga:
        follow_video(fpga, replace(SETTINGS, led_count=layout.led_count, code_bits=layout.bits, max_code_sum=10**6))
        for period_ps, inverted in [(6734, 0), (39_722, HSYNC | VSYNC), (91_000, VSYNC)]:
            leds = random.integers(0, 1 << layout.bits, layout.led_count)
            picture = layout.encode(leds, noise())
            fpga.run([("p", period_ps)])
            assert np.array_equal(fpga.play(picture, inverted=inverted), layout.decode(picture)[1])
            assert fpga.codes(layout.led_count, layout.bits) == leds.tolist()


def test_a_changed_frame_is_never_latched(fpga):
    follow_video(fpga)
    picture = LAYOUT.encode(LEDS, noise())
    for index in range(LAYOUT.pixel_count):
        for channels in (index % 3, slice(None)):
            changed = picture.copy()
            changed.reshape(-1, 3)[index, channels] ^= 1
            fpga.play(changed)
    fpga.play((16 + picture * (219 / 255)).round().astype(np.uint8))
    fpga.play(replace(LAYOUT, bits=12).encode(LEDS, noise()))
    fpga.play(picture[:2])
    fpga.play(picture.reshape(4, 20, 3))
    assert len(fpga.latches) == 1
    fpga.play(picture)
    assert fpga.codes(13, 10) == LEDS.tolist()


def test_without_a_checksum_a_value_out_of_range_is_refused():
    with SimulatedFpga(CHECKSUM=0) as fpga:
        follow_video(fpga)
        for last, shown in [(1024, 0), (1023, 1023)]:
            fpga.play(replace(LAYOUT, bits=12, checksum=False).encode(np.r_[LEDS[:-1], last], noise()))
            assert fpga.codes(13, 10)[-1] == shown


def test_frames_that_come_too_fast_are_skipped_whole_while_the_host_talks(fpga):
    follow_video(fpga)
    frames = [np.full(13, level) for level in range(1, 41)]
    orders = [("v", word) for leds in frames for word in raster_words(LAYOUT.encode(leds, noise(3)))]
    for place, byte in enumerate(m.request(1, Command.STATUS)):
        orders.insert(333 * place, ("s", byte))
    assert fpga.run(orders)
    shown = [set(words[:13]) for words in fpga.latches[1:]]
    assert 2 < len(shown) < len(frames)
    assert all(len(levels) == 1 for levels in shown)


def test_a_raw_frame_over_the_limit_is_skipped(fpga):
    follow_video(fpga, replace(SETTINGS, max_code_sum=int(LEDS.sum())))
    for leds, limited in [(LEDS, False), (np.r_[1, LEDS[1:]], True), (LEDS, False)]:
        fpga.play(LAYOUT.encode(leds, noise()))
        assert (fpga.codes(13, 10), bool(state(fpga) & State.LIMITED)) == (LEDS.tolist(), limited)


def test_video_is_corrected_and_scaled_to_the_limit_but_a_patch_is_not(fpga):
    profile = replace(random_profile(np.random.default_rng(0), SETTINGS), max_code_sum=4000)
    for request in upload_requests(profile):
        fpga.ask(*request)
    follow_video(fpga, SETTINGS, Mode.CORRECT_LEDS | Mode.LCD_GAMMA, profile.crc)
    fpga.ask(Command.PROFILE_COMMIT, m.PROFILE_COMMIT.pack(400, 0), m.Status.WRONG_PROFILE)
    for leds, limited in [(LEDS // 4, False), (np.full(13, 1023), True)]:
        picture = LAYOUT.encode(leds, np.arange(18 * 16, dtype=np.uint16).astype(np.uint8).repeat(3).reshape(18, 16, 3))
        expected = profile.lcd_gamma[np.arange(3), picture]
        expected.reshape(-1, 3)[: LAYOUT.pixel_count] = 0
        assert np.array_equal(fpga.play(picture), expected)
        assert fpga.codes(13, 10) == within_limit(profile.codes(leds, 10), 4000).tolist()
        assert bool(state(fpga) & State.LIMITED) == limited

    fpga.ask(Command.PATCH, m.Patch(3, 1, 65535, 2, 250, 100, 7, 1, 2, 3).pack())
    expected = np.full((5, 16, 3), (1, 2, 3))
    expected[1:3, 3:] = 250, 100, 7
    assert np.array_equal(fpga.play(noise()), expected)


def test_until_told_it_passes_the_picture_and_lights_nothing(fpga):
    picture = LAYOUT.encode(LEDS, noise())
    fpga.ask(Command.SETTINGS, SETTINGS.pack())
    assert np.array_equal(fpga.play(picture, picture), [*picture, *picture])
    fpga.ask(Command.LATCH, m.Latch(Mode.LEDS_FROM_VIDEO, 0).pack())
    assert fpga.blanked


@pytest.mark.parametrize("meanwhile", ["nothing", "a talking host", "a plain picture"])
def test_it_goes_dark_when_the_video_stops(fpga, meanwhile):
    follow_video(fpga, replace(SETTINGS, timeout_ms=500))
    for _ in range(3):
        fpga.play(LAYOUT.encode(LEDS, noise()))
        fpga.wait(300)
        assert fpga.codes(13, 10) == LEDS.tolist()
    if meanwhile == "a talking host":
        assert state(fpga) & State.LATCHED
    elif meanwhile == "a plain picture":
        fpga.play(noise())
    fpga.wait(210)
    assert fpga.blanked
    assert state(fpga) == State.HAS_SETTINGS
