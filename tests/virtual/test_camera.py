import io
from dataclasses import replace

import numpy as np
import pytest
import rawpy
import tifffile
from scipy.ndimage import center_of_mass, map_coordinates

from calibrator.model.errors import DeviceError
from calibrator.virtual.bench import VirtualBench
from tests.virtual.rig import SMALL_SENSOR, bench_with_all, bench_with_only, counts, luminance, make_display, show

GREEN = np.s_[0::2, 1::2]
SENSOR_Y, SENSOR_X = np.mgrid[:240, :360].astype(float)
GEOMETRY = {"perspective": 0.03, "distortion": 0.03, "lens_decentring": 0.03, "camera_roll_deg": 1.2}


def square(x, y, half_px=3):
    lcd = np.zeros((90, 160, 1), int)
    lcd[y - half_px : y + half_px + 1, x - half_px : x + half_px + 1] = 255
    return lcd


def image_of_spot(bench, x, y):
    """The sensor (x, y) where a small square appears, with the backlight's slope divided out."""
    greens = []
    for lcd in (square(x, y), 0, 255):
        show(bench, 255, lcd)
        greens.append(counts(bench, 1 / 2000)[GREEN])
    spot, black, white = greens
    row, column = center_of_mass((spot - black) / np.maximum(white, 1))
    return np.array([2 * column + 1, 2 * row])


@pytest.mark.parametrize("pattern", ["RGGB", "BGGR", "GRBG", "GBRG"])
def test_rawpy_reads_the_tags_and_the_colours(pattern):
    bench = VirtualBench(make_display(), 1, replace(SMALL_SENSOR, bayer_pattern=pattern))
    for channel in range(3):
        show(bench, 30, 255 * (np.arange(3) == channel))
        photo = bench.camera.expose(1 / 500)
        with rawpy.imread(io.BytesIO(photo.content)) as raw:
            assert "".join("RGBG"[index] for index in raw.raw_pattern.flat) == pattern
            assert (raw.other.shutter_speed, raw.other.aperture, raw.other.iso_speed) == (pytest.approx(0.002), 8, 100)
            assert (raw.black_level_per_channel, raw.white_level) == ([512] * 4, 16383)
            assert (raw.raw_image_visible == tifffile.imread(io.BytesIO(photo.content))).all()
            assert raw.postprocess(half_size=True, use_camera_wb=True)[60, 90].argmax() == channel
    with tifffile.TiffFile(io.BytesIO(photo.content)) as tiff:
        tags = tiff.pages.first.tags
        assert (tags["Make"].value, tags["Model"].value) == ("calibrator", "Virtual camera (simulated)")
        assert tags["ExifTag"].value["ExposureTime"] == (1, 500)
    assert photo.suffix == ".dng"


def test_a_camera_with_only_blur_sees_the_truth():
    bench = bench_with_only(lens_blur_px=1)  # enough to hide the steps between LCD pixels
    leds = np.random.default_rng(0).integers(100, 256, 38)
    show(bench, leds)
    scale = 0.85 * 360 / 160
    x, y = ((SENSOR_X - 179.5) / scale + 79.5)[GREEN], ((SENSOR_Y - 119.5) / scale + 44.5)[GREEN]
    inside = (np.abs(x - 79.5) < 77) & (np.abs(y - 44.5) < 42)
    photo = counts(bench, 1 / 2000)[GREEN]
    ratio = photo[inside] / map_coordinates(luminance(bench, leds), [y[inside], x[inside]], mode="nearest")
    assert np.abs(ratio / ratio.mean() - 1).max() < 0.002
    assert (photo[np.abs(x - 79.5) > 83] == 0).all()


@pytest.mark.parametrize(("turn", "signs"), [(0, (-1, -1)), (90, (1, -1)), (180, (1, 1)), (270, (-1, 1))])
def test_a_turned_camera_moves_the_top_left_corner_clockwise(turn, signs):
    bench = bench_with_only(camera_turn_deg=turn, lens_blur_px=1, **GEOMETRY)
    found = image_of_spot(bench, 12, 10)
    assert tuple(np.sign(found - (180, 120))) == signs
    np.testing.assert_allclose(bench.camera.view.lcd_position_px(*found), (12, 10), atol=0.05)


@pytest.mark.parametrize("size", [(160, 90), (120, 80), (90, 160)])
@pytest.mark.parametrize("turn", [0, 90])
def test_the_whole_screen_is_in_the_frame(size, turn):
    display = make_display({"width": size[0], "height": size[1]}, {"layout": "list", "positions": [(40, 40)]})
    rim = (SENSOR_X % 359 == 0) | (SENSOR_Y % 239 == 0)
    for seed in range(8):
        view = VirtualBench(display, seed, replace(SMALL_SENSOR, camera_turn_deg=turn)).camera.view
        x, y = view.lcd_position_px(SENSOR_X[rim], SENSOR_Y[rim])
        assert ((x < -1) | (x > size[0]) | (y < -1) | (y > size[1])).all()


def test_only_distortion_bends_straight_lines():
    def bend_px(**faults):
        bench = bench_with_only(lens_blur_px=1, **faults)
        left, middle, right = (image_of_spot(bench, x, 8) for x in (8, 80, 151))
        return np.interp(middle[0], [left[0], right[0]], [left[1], right[1]]) - middle[1]

    assert abs(bend_px(perspective=0.03)) < 0.05
    assert bend_px(distortion=0.03) > 0.5


def test_a_nudge_moves_the_picture_of_the_frame_on_show():
    bench = bench_with_only(lens_blur_px=1)
    x, y = image_of_spot(bench, 30, 20) - (179.5, 119.5)
    before = counts(bench, 1 / 2000)
    bench.camera.nudge(3, -1.5, 2)
    assert (counts(bench, 1 / 2000) != before).any()
    moved = (x + 1j * y) * np.exp(1j * np.radians(2)) + (182.5 + 118j)
    np.testing.assert_allclose(image_of_spot(bench, 30, 20), (moved.real, moved.imag), atol=0.1)


def test_vignetting_darkens_the_corners():
    photos = [counts(bench_with_only(surround_cd_m2=100, vignetting=size), 1 / 1000) for size in (0.35, 0)]
    assert photos[0][0, 1] / photos[1][0, 1] == pytest.approx(0.65, abs=0.005)


def test_glare_moves_light_into_a_power_law_halo_and_a_veil():
    def photo(time_s, **faults):
        bench = bench_with_only(**faults)
        shots = []
        for lcd in (square(80, 45), 0):
            show(bench, 255, lcd)
            shots.append(counts(bench, time_s)[GREEN] / time_s)
        return shots[0] - shots[1]

    total = photo(1 / 2000).sum()
    assert photo(1, glare_veil=0.004)[:8].mean() == pytest.approx(0.004 * total / (180 * 120), rel=0.01)
    halo = photo(1 / 8, glare_halo=0.011)[60]
    assert np.log2(halo[90 + 30] / halo[90 + 60]) == pytest.approx(2.5, abs=0.15)
    # Over a plane, (1 + r²/a²)^-1.25 sums to 4πa²; a little of it lies beyond the kernel.
    core_px = 0.012 * 180
    expected = 0.011 * total * (1 + (60 / core_px) ** 2) ** -1.25 / (4 * np.pi * core_px**2)
    assert halo[90 + 60] == pytest.approx(expected, rel=0.2)


def test_noise_follows_the_photon_transfer_curve():
    bench = bench_with_only(shot_noise_counts_per_electron=0.4, read_noise_counts=2.5)
    for leds in (0, 3, 255):
        show(bench, leds)
        first, second = counts(bench, 1 / 2000), counts(bench, 1 / 2000)
        assert np.var(first - second) / 2 == pytest.approx(0.4 * first.mean() + 2.5**2 + 1 / 12, rel=0.04)
    show(bench, 0)
    assert abs(counts(bench, 1).mean()) < 0.03


def test_marked_times_are_really_powers_of_two_with_jitter():
    bench = bench_with_only(shutter_rounding=1)
    show(bench, 4)
    assert counts(bench, 1 / 60).sum() / counts(bench, 1 / 125).sum() == pytest.approx(2, rel=1e-3)
    bench = bench_with_only(shutter_jitter=0.005)
    show(bench, 255)
    assert np.std([np.log(counts(bench, 1 / 2000).sum()) for _ in range(40)]) == pytest.approx(0.005, rel=0.3)


def test_range_clipping_and_hot_pixels():
    bench = bench_with_all()
    show(bench, 255)
    clipped = counts(bench, 1).max()
    assert 15_000 < clipped + 512 < 16_000
    assert 0.6 < counts(bench, 1 / 2000).max() / clipped < 0.9
    assert (counts(bench_with_only(hot_pixels=12), 1) > 50).sum() == 12


@pytest.mark.parametrize("time_s", [1 / 100, 0, 60, float("nan")])
def test_a_time_that_is_not_offered_is_refused(time_s):
    with pytest.raises(DeviceError, match="no exposure time"):
        bench_with_all().camera.expose(time_s)
