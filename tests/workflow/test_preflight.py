from dataclasses import replace

import numpy as np
import pytest

from calibrator.formats.displays import load_display
from calibrator.model.frame import Frame
from calibrator.virtual.bench import BenchSettings, VirtualBench
from calibrator.workflow.preflight.sequence import NAMES, run_preflight, unattended
from calibrator.workflow.run import Run
from tests.firmware_protocol.bench import small_display
from tests.runs import devices_of, nobody_aims

SMALL = small_display()


def complaints(checks):
    assert [check.name for check in checks] == list(NAMES)
    assert all(check.figure and bool(check.remedy) == (check.status != "pass") for check in checks)
    return {check.name: check.status for check in checks if check.status in ("warn", "fail")}


def checked(virtual, person=nobody_aims, **devices):
    checks = run_preflight(virtual.output.display, replace(devices_of(virtual), **devices), person)
    assert not virtual.output.frame.leds.any()
    return checks


def with_video(change, display=SMALL, **settings):
    """A bench whose desktop changes the LCD's codes."""
    virtual = VirtualBench(display, 0, BenchSettings(**settings))
    show = virtual.output.show
    virtual.output.show = lambda frame: show(Frame(frame.leds, np.rint(change(1.0 * frame.lcd)).clip(0, 255)))
    return virtual


@pytest.mark.parametrize(
    ("seed", "settings"), [(0, {}), (1, {"psf": "moffat"}), (2, {"camera_turn_deg": 90, "moire": 1})]
)
def test_a_sound_bench_passes(seed, settings):
    checks = checked(VirtualBench(load_display("demo"), seed, BenchSettings(**settings)))
    assert {check.status for check in checks} == {"pass"}


@pytest.mark.parametrize(
    ("fault", "name", "status"),
    [
        ({"video_shift_px": (4, 0)}, "Pixel mapping", "fail"),
        ({"video_shift_px": (0, -1)}, "Pixel mapping", "fail"),
        ({"video_gamma": 1.4}, "Code values", "warn"),
        ({"lens_blur_px": 5}, "Focus and framing", "warn"),
        ({"lens_blur_px": 12}, "Focus and framing", "fail"),
        ({"screen_fill": 1.1}, "Focus and framing", "fail"),
        ({"screen_fill": 0.4}, "Focus and framing", "warn"),
        ({"pwm_hz": 150}, "Flicker", "fail"),
        ({"pwm_hz": 3100}, "Flicker", "fail"),
        ({"meter_range_cd_m2": (0.005, 1000)}, "Meter range", "fail"),
        ({"meter_range_cd_m2": (5, 1e5)}, "Meter range", "warn"),
        ({"screen_reflection_cd_m2": 10}, "Stray light", "fail"),
        ({"wiring": "zigzag"}, "LED order", "fail"),
    ],
    ids=str,
)
def test_a_fault_trips_its_own_check_and_no_other(fault, name, status):
    assert complaints(checked(VirtualBench(SMALL, 0, BenchSettings(**fault)))) == {name: status}


@pytest.mark.parametrize(("scale", "sign"), [(0.97, "beyond the picture"), (1.03, "missing at the edges")])
def test_scaling_without_interpolation_shows_at_the_edges(scale, sign):
    mapping = checked(VirtualBench(load_display("demo"), 0, BenchSettings(video_scale=scale)), meter=None)[0]
    assert (mapping.status, sign in mapping.figure) == ("fail", True)


@pytest.mark.parametrize("without", ["camera", "meter"])
@pytest.mark.parametrize(
    ("change", "name"),
    [
        (lambda codes: (codes + np.roll(codes, 1, axis=1)) / 2, "Pixel mapping"),
        (lambda codes: (codes - 16) * 255 / 219, "Code values"),
    ],
    ids=["interpolated", "clipped"],
)
@pytest.mark.pitfall("a desktop that changes code values")
def test_either_instrument_finds_a_spoilt_video_path(change, name, without):
    assert complaints(checked(with_video(change, load_display("demo")), **{without: None})) == {name: "fail"}


@pytest.mark.parametrize(
    ("change", "status", "sign"),
    [
        (lambda codes: 16 + codes * 219 / 255, "warn", "contrast"),
        (lambda codes: codes * (1, 0.85, 0.6), "warn", "white is at"),
        (lambda codes: 0 * codes + 200, "fail", "as bright as white"),
    ],
    ids=["limited range", "night light", "wrong screen"],
)
def test_the_meter_finds_a_changed_black_or_white(change, status, sign):
    codes = checked(with_video(change, lcd_s_shape=0), camera=None)[1]
    assert (codes.status, sign in codes.figure) == (status, True)


def test_a_row_that_the_bezel_may_hide_is_only_a_warning():
    virtual = with_video(lambda codes: codes * (np.arange(len(codes)) > 0)[:, None, None])
    assert complaints(checked(virtual, meter=None)) == {"Pixel mapping": "warn"}


def test_a_camera_alone_finds_stray_light():
    checks = checked(VirtualBench(SMALL, 0, BenchSettings(screen_reflection_cd_m2=1)), meter=None)
    assert complaints(checks) == {"Stray light": "warn"}
    assert [check.name for check in checks if check.status == "not checked"] == ["Meter range"]


@pytest.mark.parametrize(("dark_leds", "status"), [([0], "warn"), ([0, -1], "fail")])
def test_one_dark_led_may_be_dead_but_two_fail(dark_leds, status):
    virtual, alive = VirtualBench(SMALL), np.ones(SMALL.backlight.count, int)
    alive[dark_leds] = 0
    show = virtual.output.show
    virtual.output.show = lambda frame: show(Frame(frame.leds * alive, frame.lcd))
    assert complaints(checked(virtual, meter=None)) == {"LED order": status}


def test_a_slow_display_is_given_time_to_settle():
    def slow():
        return VirtualBench(SMALL, 0, BenchSettings(settling_s=2))

    assert "Stray light" in complaints(checked(slow(), camera=None, settle_s=0.5))
    assert complaints(checked(slow(), camera=None, settle_s=0.5, find_settle=True)) == {}


class HandFired:
    def __init__(self, camera):
        self._camera = camera

    description, simulated, close = "by hand", True, print

    def collect(self, pattern, while_waiting):
        return [self._camera.expose(time_s) for time_s in (1 / 4000, 1 / 500, 1 / 60)]


class OnCard:
    description, simulated, close, await_bracket = "on a card", True, print, print


def test_cameras_fired_by_hand():
    virtual = VirtualBench(SMALL)
    assert {check.status for check in checked(virtual, camera=HandFired(virtual.camera))} == {"pass"}
    assert unattended(replace(devices_of(virtual), camera=HandFired(virtual.camera))).camera is None
    left_out = [check.name for check in checked(virtual, camera=OnCard()) if check.status == "not checked"]
    assert left_out == ["Focus and framing", "Flicker", "LED order"]


def test_a_meter_aimed_by_hand_is_taken_out_of_the_cameras_view():
    class Willing(list):
        confirm = list.append

    virtual, requests = VirtualBench(SMALL), Willing()
    virtual.meter.aim = lambda spot_px: False
    checked(virtual, requests)
    assert [request.split()[0] for request in requests] == ["Aim", "Take"]


def test_the_command(calibrator):
    result = calibrator("preflight", "demo", "--output", "virtual", "--meter", "virtual", "--json")
    assert (result.status, result.json()["passed"], result.json()["simulated"]) == (0, True, True)
    assert [check["name"] for check in result.json()["preflight"]] == list(NAMES)
    assert calibrator("preflight", "demo", "--output", "virtual").status == 2


def test_a_failure_stops_only_a_new_calibration(calibrator, monkeypatch, tmp_path):
    settings = BenchSettings(screen_reflection_cd_m2=10)
    monkeypatch.setattr("calibrator.bench.VirtualBench", lambda display, seed: VirtualBench(display, seed, settings))
    devices = "--output", "virtual", "--meter", "virtual"
    assert calibrator("preflight", "demo", *devices).status == 1
    command = "calibrate", "demo", "-o", tmp_path, *devices
    stopped = calibrator(*command)
    assert (stopped.status, "FAIL in Stray light" in stopped.out, Run(tmp_path).readings()) == (1, True, {})
    # Without a camera, a calibration that gets past the check ends by asking for the photos.
    for options in (["--skip-preflight"], []):
        assert "Not measured yet: photo" in calibrator(*command, *options).err
