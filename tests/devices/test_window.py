"""The LCD window on a real X server, judged by that server's frame buffer."""

import os
import shutil
import signal
import struct
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import numpy as np
import pytest

from calibrator.devices import desktop
from calibrator.devices.outputs import window as driver
from calibrator.devices.spec import Spec
from calibrator.formats.displays import load_display
from calibrator.model.errors import DeviceError, InputError, InterruptedOutputError

DISPLAY = load_display("demo")
WIDTH, HEIGHT = DISPLAY.lcd.width, DISPLAY.lcd.height


def noise(seed=0):
    return np.random.default_rng(seed).integers(0, 256, (HEIGHT, WIDTH, 3), np.uint8)


def need(tool):
    if not shutil.which(tool):
        pytest.skip(f"{tool} is not installed")
    return tool


@contextmanager
def running(*command, **options):
    with subprocess.Popen(command, stderr=subprocess.DEVNULL, **options) as process:
        try:
            yield process
        finally:
            process.terminate()


def eventually(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def xdotool(*arguments):
    return subprocess.run([need("xdotool"), *map(str, arguments)], capture_output=True, text=True, timeout=30).stdout


def window_id():
    return xdotool("search", "--name", "calibrator LCD").split()[-1]


@pytest.fixture
def start_screen(tmp_path, monkeypatch):
    """Starts an X server, and returns a function that grabs its screen."""
    for name in ("QT_QPA_PLATFORM", "WAYLAND_DISPLAY", "XDG_SESSION_TYPE"):
        monkeypatch.delenv(name, raising=False)

    def grab():
        dump = (tmp_path / "Xvfb_screen0").read_bytes()
        header = struct.unpack(">25I", dump[:100])
        pixels = np.frombuffer(dump, np.uint8, offset=header[0] + 12 * header[19])
        return pixels.reshape(header[5], header[4], 4)[..., 2::-1]

    def start(width=WIDTH, height=HEIGHT, depth=24):
        options = f"-displayfd 1 -noreset -nolisten tcp -screen 0 {width}x{height}x{depth} -fbdir".split()
        server = stack.enter_context(running(need("Xvfb"), *options, tmp_path, stdout=subprocess.PIPE, text=True))
        monkeypatch.setenv("DISPLAY", f":{int(server.stdout.readline())}")
        return grab

    with ExitStack() as stack:
        yield start


def opened(spec="window"):
    return closing(driver.open_window(Spec.parse(spec), DISPLAY))


@pytest.mark.parametrize(
    "scaling",
    [
        {},
        {"QT_SCALE_FACTOR": "1.5"},
        {"QT_SCALE_FACTOR": "2"},
        {"QT_SCREEN_SCALE_FACTORS": "2"},
        {"QT_FONT_DPI": "144"},
    ],
    ids=str,
)
@pytest.mark.pitfall("desktop scaling")
def test_every_code_lands_on_its_pixel_with_no_cursor(start_screen, monkeypatch, scaling):
    grab = start_screen()
    for name, value in scaling.items():
        monkeypatch.setenv(name, value)
    with opened() as window:
        for seed in range(3):
            window.show_picture(noise(seed))
            assert np.array_equal(grab(), noise(seed))
        window.check()


@pytest.mark.parametrize("factor", ["1.5", "2"])
def test_it_is_exact_where_scaling_cannot_be_turned_off(start_screen, monkeypatch, factor):
    grab = start_screen()
    monkeypatch.setattr(driver, "_unscaled_environment", lambda: os.environ | {"QT_SCALE_FACTOR": factor})
    with opened() as window:
        window.show_picture(noise())
        assert np.array_equal(grab(), noise())
        window.check()


def test_another_size_is_refused_unless_the_picture_is_placed(start_screen):
    grab = start_screen(640, 480)
    assert driver.find_screens() == ["window:1  screen, 640×480"]
    for spec, message in (("window", "480×270.*640×480"), ("window:2", 'no screen "2"'), ("window,x=161", "not fit")):
        with pytest.raises(InputError, match=message):
            opened(spec)
    with opened("window:screen,x=7,y=3") as window:
        window.show_picture(noise().astype(np.int64))
        assert np.array_equal(grab(), np.pad(noise(), ((3, 207), (7, 153), (0, 0))))
        window.check()
        for wrong in (noise()[1:], noise().astype(int) + 1):
            with pytest.raises(InputError, match="0 to 255"):
                window.show_picture(wrong)


def test_a_shallow_screen_and_an_unseen_one_are_refused(start_screen, monkeypatch):
    start_screen(depth=16)
    with pytest.raises(DeviceError, match="16 bits"):
        opened()
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    with pytest.raises(DeviceError, match="QT_QPA_PLATFORM"):
        opened()


def test_moving_and_hiding_are_noticed_even_when_undone(start_screen):
    grab = start_screen()
    with opened() as window:
        for change, undoing, message in (
            ("windowmove {} 5 0", "", "moved"),
            ("windowmove {} 5 0", "windowmove {} 0 0", "moved"),
            ("windowunmap {}", "", "hidden"),
            ("windowunmap {}", "windowmap {}", "hidden"),
        ):
            window.show_picture(noise())
            window.check()
            assert np.array_equal(grab(), noise())
            for command in filter(None, (change, undoing)):
                xdotool(*command.format(window_id()).split())
            with pytest.raises(InterruptedOutputError, match=message):
                window.check()


def test_a_covering_window_is_noticed(start_screen):
    grab = start_screen()
    with opened() as window:
        window.show_picture(noise())
        with opened(), pytest.raises(InterruptedOutputError, match="covered"):
            window.check()
        window.show_picture(noise())
        window.check()
        assert np.array_equal(grab(), noise())


def test_under_a_window_manager_it_fills_the_screen_and_returns_from_being_minimized(start_screen):
    grab = start_screen()
    with running(need("openbox"), "--sm-disable"):
        eventually(lambda: xdotool("get_num_desktops").strip())
        with opened() as window:
            window.show_picture(noise())
            eventually(lambda: np.array_equal(grab(), noise()))

            def minimized():
                # The window manager acts in its own time, and ignores a window that it is still adopting.
                xdotool("windowminimize", window_id())
                return not np.array_equal(grab(), noise())

            eventually(minimized)
            with pytest.raises(InterruptedOutputError):
                window.check()
            window.show_picture(noise(1))
            eventually(lambda: np.array_equal(grab(), noise(1)))
            window.check()


def test_escape_closes_it_for_good_and_no_thread_is_left(start_screen):
    start_screen()
    threads = threading.active_count()
    with opened() as window:
        xdotool("windowfocus", "--sync", window_id(), "key", "Escape")
        eventually(lambda: not xdotool("search", "--name", "calibrator LCD"))
        with pytest.raises(InterruptedOutputError, match="closed"):
            window.check()
        with pytest.raises(DeviceError, match="closed") as raised:
            window.show_picture(noise())
        assert not isinstance(raised.value, InterruptedOutputError)
    assert threading.active_count() <= threads


def test_it_outlives_ctrl_c_and_a_frozen_window_meets_the_deadline(start_screen, monkeypatch):
    start_screen()
    with opened() as window:
        window._child.send_signal(signal.SIGINT)
        window.show_picture(noise())
        window._child.send_signal(signal.SIGSTOP)
        monkeypatch.setattr(driver, "_REPLY_TIMEOUT_S", 0.2)
        with pytest.raises(DeviceError, match="did not answer"):
            window.show_picture(noise())


def test_it_dies_with_its_parent(start_screen):
    start_screen()
    program = f"from {driver.__name__} import Window; w = Window('', {WIDTH}, {HEIGHT}, None); print(); input()"
    with running(sys.executable, "-uc", program, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as parent:
        parent.stdout.readline()
        assert window_id()
        parent.kill()
        eventually(lambda: not xdotool("search", "--name", "calibrator LCD"))


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a desktop")
def test_no_desktop_is_explained(monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM", "XDG_SESSION_TYPE"):
        monkeypatch.delenv(name, raising=False)
    for attempt in (opened, desktop.require_desktop):
        with pytest.raises(DeviceError, match="no desktop"):
            attempt()


@pytest.mark.parametrize(("library", "package"), [("libxcb-cursor.so.0", "libxcb-cursor0"), ("libEGL.so.1", "libegl1")])
@pytest.mark.pitfall("a second Qt, or a missing Qt library")
def test_a_library_that_cannot_load_gives_its_install_command(start_screen, monkeypatch, tmp_path, library, package):
    start_screen()
    (tmp_path / library).touch()
    monkeypatch.setenv("LD_LIBRARY_PATH", str(tmp_path))
    with pytest.raises(DeviceError, match=f"sudo apt install {package}`"):
        opened()


def test_libraries_are_named_as_debian_packages_them():
    listed = (Path(__file__).parents[1] / "system-packages.txt").read_text().split()
    for library in ("libGL.so.1", "libdbus-1.so.3", "libglib-2.0.so.0", "libxkbcommon-x11.so.0", "libxcb-icccm.so.4"):
        assert desktop.debian_package(library) in listed
