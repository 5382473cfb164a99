"""push and play, against an emulated controller on a pseudo-terminal."""

import signal
import subprocess
import sys
import threading
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest

from calibrator.devices.outputs.combined import CombinedOutput
from calibrator.devices.video_signal import decode_signal
from calibrator.formats.displays import load_display
from calibrator.formats.frames import write_frame
from calibrator.formats.images import write_exr
from calibrator.formats.profiles import load_profile
from calibrator.model.frame import make_frame
from calibrator.rendering.render import Renderer
from firmware_protocol.emulator import Emulator
from tests.firmware_protocol.bench import ControllerBench

DISPLAY = load_display("demo")


@pytest.fixture
def board():
    """``lit`` lists the codes of each frame that was latched."""
    lit, shining = [], threading.Event()

    def on_light(codes):
        if codes.any():
            lit.append(codes[:140].tolist())
            shining.set()

    emulator = Emulator(on_light=on_light)
    with ControllerBench() as bench:
        spec = f"serial:{bench.plug(emulator).name},timeout=60"
        yield SimpleNamespace(emulator=emulator, lit=lit, shining=shining, spec=spec)


def frame_file(path, leds):
    write_frame(path, make_frame(DISPLAY, leds, 255))
    return path


def test_a_pushed_profile_is_read_back_and_evens_the_leds_out(demo_run, board, calibrator):
    result = calibrator("push", demo_run.folder, "--output", board.spec, "--level", 0.5, "--hold", 0, "--json")
    assert result.json()["verified"]
    backlight = load_profile(demo_run.folder).backlight
    working = np.setdiff1d(np.arange(140), backlight.dead_leds)
    strengths = backlight.amplitudes_cd_m2 * backlight.flat_field.at(backlight.positions_px)
    light = (strengths * backlight.response.light(np.array(board.lit[-1]) / 255))[working]
    np.testing.assert_allclose(light, light.mean(), rtol=0.01)
    assert not board.emulator.codes.any()


def test_a_frame_goes_raw_even_to_a_board_that_holds_a_profile(demo_run, board, calibrator, tmp_path):
    assert calibrator("push", demo_run.folder, "--output", board.spec).status == 0
    frame = frame_file(tmp_path / "frame.npz", np.arange(140))
    arguments = "--profile", demo_run.folder, "--output", board.spec, "--hold", 0, "--log-traffic", tmp_path / "log"
    assert calibrator("push", frame, *arguments).status == 0
    assert board.lit == [list(range(140))]
    assert all(direction in (tmp_path / "log").read_text() for direction in (" > ", " < "))


def test_settings_carry_the_power_limit(board, calibrator):
    (settings,) = calibrator("push", "demo", "--settings", "--output", board.spec, "--json").json()["settings"].values()
    assert (settings["led_count"], settings["max_code_sum"], settings["timeout_ms"]) == (140, 100 * 255, 60_000)


def test_a_frame_over_the_power_limit_is_never_sent(board, calibrator, tmp_path):
    result = calibrator("push", frame_file(tmp_path / "hot.npz", 255), "--profile", "demo", "--output", board.spec)
    assert (result.status, "140.0 W" in result.err, board.lit) == (2, True, [])


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_being_stopped_turns_the_leds_off(board, tmp_path, ending):
    arguments = "push", frame_file(tmp_path / "frame.npz", 100), "--profile", "demo", "--output", board.spec
    # A test run in the background passes on its deafness to Ctrl-C.
    hear_ctrl_c = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    command = [sys.executable, "-m", "calibrator", *arguments]
    with subprocess.Popen(command, stdin=subprocess.PIPE, preexec_fn=hear_ctrl_c) as process:
        assert board.shining.wait(60)
        process.send_signal(ending)
        assert process.wait(60) == 130
    assert not board.emulator.codes.any()


def test_play_sends_frames_in_natural_order(board, calibrator, tmp_path):
    frame_file(tmp_path / "9.npz", 9)
    frame_file(tmp_path / "10.npz", 10)
    result = calibrator("play", tmp_path, "--profile", "demo", "--output", board.spec, "--fps", 1, "--json").json()
    assert (result["shown"], result["dropped"]) == (2, 0)
    assert [codes[0] for codes in board.lit] == [9, 10]
    assert not board.emulator.codes.any()


def test_play_renders_images_as_it_goes(board, calibrator, tmp_path):
    for number in (1, 2):
        write_exr(tmp_path / f"{number}.exr", np.ones((27, 48, 3), np.float32))
    arguments = "--profile", "demo", "--output", board.spec, "--fps", 1, "--scale", 1000, "--json"
    result = calibrator("play", tmp_path, *arguments).json()
    assert (result["shown"], result["method"], result["backlight_ti_cd_m2"]) == (2, "fast", 0)
    expected = Renderer(load_profile("demo"), "fast").render(np.full((270, 480, 3), 1000, np.float32))
    assert np.array_equal(board.lit[0][:140], expected.leds)


def test_a_window_alone_drives_and_blanks_a_dvi_plus_display():
    display, pictures = load_display("sim2-hdr47"), []
    output = CombinedOutput(display, None, SimpleNamespace(description="Window", show_picture=pictures.append))
    output.show(make_frame(display, 77, 200))
    output.blank()
    assert [set(decode_signal(display, picture).leds) for picture in pictures] == [{77}, {0}]


@pytest.mark.parametrize(
    ("devices", "status", "message"),
    [
        (("--output", "window", "--meter", "manual"), 2, "Nothing would drive the LEDs"),
        (("--output", "serial:COM99", "--meter", "manual"), 2, "Add --output window"),
        (("--output", "dmx:1", "--meter", "manual"), 2, 'no output driver "dmx"'),
        (("--output", "window", "--meter", "virtual"), 2, "only the virtual display"),
        (("--output", "serial:no-such-port", "--output", "window", "--meter", "manual"), 3, "no-such-port"),
    ],
)
def test_a_bench_that_cannot_work_is_refused_before_measuring(demo_run, calibrator, devices, status, message):
    result = calibrator("measure", demo_run.folder, *devices)
    assert (result.status, message in result.err) == (status, True)
