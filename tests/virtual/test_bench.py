import subprocess
import sys
import zlib
from pathlib import Path

import numpy as np
import pytest

from calibrator.model.errors import InputError
from calibrator.model.frame import Frame, make_frame
from calibrator.model.reading import Reading
from calibrator.virtual.bench import BenchSettings, PsfTable
from tests.virtual.rig import DISPLAY, bench_with_all, bench_with_only, counts, luminance, show


def fingerprint(bench):
    show(bench, 200, 100)
    return f"{zlib.crc32(bench.camera.expose(1 / 500).content)} {bench.meter.read()}"


def test_another_process_gets_the_same_rig_whatever_was_measured_before():
    script = "from tests.virtual.test_bench import *; print(fingerprint(bench_with_all()))"
    other = subprocess.check_output([sys.executable, "-c", script], cwd=Path(__file__).parents[2], text=True)
    bench = bench_with_all()
    bench.camera.expose(1 / 500)
    bench.meter.read()
    assert fingerprint(bench) == other.strip()
    assert fingerprint(bench) != other.strip()
    assert fingerprint(bench_with_all(seed=2)) != other.strip()


def test_every_device_says_that_it_is_simulated():
    bench = bench_with_all()
    for device in (bench.output, bench.camera, bench.meter):
        assert device.simulated is True
        assert "simulated" in device.description
        device.close()


def test_the_display_holds_its_frame_until_it_is_sent_another():
    bench = bench_with_only()
    frame = Frame(np.full(38, 255, np.uint8), np.full((90, 160, 3), 255, np.uint8))
    bench.output.show(frame)
    frame.leds[:], frame.lcd[:] = 51, 0
    bright, photo = bench.meter.read().Y, counts(bench, 1 / 2000)
    bench.output.show(frame)
    assert bench.meter.read().Y / bright == pytest.approx(0.2 * 0.001, rel=1e-4)
    assert counts(bench, 1 / 2).sum() == pytest.approx(photo.sum() * 0.2, rel=1e-3)
    bench.output.blank()
    assert counts(bench, 1).max() == 0


def test_a_frame_for_another_display_is_refused():
    with pytest.raises(InputError, match="leds has shape"):
        bench_with_all().output.show(Frame(np.zeros(5, int), np.zeros((90, 160, 3), int)))


def test_the_meter_reads_the_truth_with_its_noise():
    bench = bench_with_all()
    frame = make_frame(DISPLAY, 200, (255, 128, 60))
    bench.output.show(frame)
    assert bench.meter.aim((100, 30)) is True
    readings = np.array([(reading.X, reading.Y, reading.Z) for reading in (bench.meter.read() for _ in range(150))])
    in_spot = np.hypot(*(np.mgrid[:90, :160] - np.reshape((30, 100), (2, 1, 1)))) <= 3
    np.testing.assert_allclose(readings.mean(axis=0), bench.truth.xyz_cd_m2(frame)[in_spot].mean(axis=0), rtol=1e-3)
    np.testing.assert_allclose(readings.std(axis=0) / readings.mean(axis=0), 0.002, rtol=0.2)


def test_room_light_reaches_the_instruments_but_not_the_truth():
    bench = bench_with_only(screen_reflection_cd_m2=0.02, surround_cd_m2=0.06, meter_spot_radius_px=3)
    assert luminance(bench, 0).max() == 0
    for spot_px, expected in [((80, 45), 0.02), ((-0.5, 45), 0.04), ((80, 500), 0.06)]:
        bench.meter.aim(spot_px)
        reading = bench.meter.read()
        assert (reading.status, reading.Y) == ("ok", pytest.approx(expected))
    photo = counts(bench, 8)
    assert photo[0, 1] / photo[120, 181] == pytest.approx(3, rel=0.005)


def test_a_photometer_with_a_short_range():
    bench = bench_with_only(colorimeter=False, meter_range_cd_m2=(1, 300))
    show(bench, 255)
    assert bench.meter.read() == Reading("over-range")
    show(bench, 20, 0)
    assert bench.meter.read() == Reading("under-range")
    show(bench, 20)
    reading = bench.meter.read()
    assert (reading.status, reading.X, reading.Z) == ("ok", None, None)


@pytest.mark.parametrize(
    "setting",
    [
        {"psf": "gaussian"},
        {"vignetting": 35},
        {"meter_noise": -1},
        {"read_noise_counts": float("nan")},
        {"camera_turn_deg": 45},
        {"bayer_pattern": "RGBG"},
        {"sensor_size_px": (961, 640)},
        {"meter_range_cd_m2": (10, 1)},
    ],
)
def test_a_bad_setting_is_named(setting):
    with pytest.raises(InputError, match=next(iter(setting))):
        BenchSettings(**setting)


def test_a_psf_table_needs_its_centre_inside():
    with pytest.raises(InputError, match="centre"):
        PsfTable(np.ones((9, 9)), (20, 4), 3)
