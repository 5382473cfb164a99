from dataclasses import replace

import cv2
import numpy as np
import OpenEXR
import pytest
import rawpy

from calibrator.formats.dng import DngCamera, encode_dng
from calibrator.formats.images import read_luminance
from calibrator.formats.raw import read_raw
from calibrator.model.errors import InputError
from calibrator.photometry.merge import Merged, merge_bracket
from calibrator.photometry.picture import Picture

CAMERA = DngCamera("Test", "Sensor", "GRBG", 512, 16383, np.eye(3), f_number=4.0, iso=200)
COLOUR = np.array([0.5, 1.0, 0.7])
TIMES_S = (1 / 1000, 1 / 125, 1 / 15, 0.5, 4)
# Counts a second in green: five decades, brightest on the right.
WEDGE = np.tile(np.geomspace(100, 1e7, 50).repeat(4), (160, 1))


def shoot(folder, scene=WEDGE, times_s=TIMES_S, true_times_s=None, camera=CAMERA, black=512, clip=16383):
    random = np.random.default_rng(1)
    gains = np.reshape([COLOUR["RGB".index(site)] for site in camera.pattern], (2, 2))
    folder.mkdir(exist_ok=True)
    paths = []
    for stated_s, true_s in zip(times_s, true_times_s or times_s, strict=True):
        counts = random.poisson(2 * np.kron(scene, gains) * true_s) / 2
        mosaic = np.clip(np.rint(counts + random.normal(black, 3, counts.shape)), 0, clip).astype(np.uint16)
        paths.append(folder / f"img{8 + len(paths)}.dng")
        paths[-1].write_bytes(encode_dng(mosaic, camera, stated_s))
    return [read_raw(path) for path in paths]


def gains_by_step(rgb, scene=WEDGE):
    """Merged over true, for each step of the wedge and each colour."""
    return (rgb / scene[..., None] / COLOUR).reshape(len(scene), -1, 4, 3).mean(axis=(0, 2))


def assert_linear(rgb):
    gains = gains_by_step(rgb)
    np.testing.assert_allclose(gains / np.median(gains), 1, atol=0.01)


def test_five_decades_merge_linearly_on_the_stated_scale(tmp_path):
    merged = merge_bracket(shoot(tmp_path))
    assert_linear(merged.rgb)
    assert merged.valid.all()
    assert np.median(gains_by_step(merged.rgb)) == pytest.approx(4**2 / 2 / (16383 - 512), rel=0.002)


def test_the_variance_is_that_of_the_noise(tmp_path):
    merged = merge_bracket(shoot(tmp_path))
    np.testing.assert_allclose(np.median(merged.rgb.var(axis=0) / merged.variance.mean(axis=0), axis=0), 1, atol=0.2)


@pytest.mark.pitfall("another exposure time than was asked for")
def test_marked_shutter_speeds_are_refined_from_the_pixels(tmp_path):
    true_s = (1 / 1024, 1 / 120, 1 / 16, 0.52, 4)
    merged = merge_bracket(shoot(tmp_path, true_times_s=true_s)[::-1])
    assert_linear(merged.rgb)
    corrections = merged.exposure_corrections[::-1] * TIMES_S / true_s
    np.testing.assert_allclose(corrections / corrections[0], 1, atol=0.002)


@pytest.mark.pitfall("clipping below the file's white level")
def test_clipping_below_the_files_white_level_is_found(tmp_path):
    assert_linear(merge_bracket(shoot(tmp_path, clip=13000)).rgb)


@pytest.mark.pitfall("a black level of 0 in the file")
def test_a_black_level_of_zero_in_the_file_is_corrected(tmp_path):
    assert_linear(merge_bracket(shoot(tmp_path, camera=replace(CAMERA, black_level=0))).rgb)


@pytest.mark.parametrize("clip", [16383, 13000])
@pytest.mark.pitfall("a highlight that clips in every frame")
def test_what_every_frame_clips_is_masked(tmp_path, clip):
    merged = merge_bracket(shoot(tmp_path, times_s=TIMES_S[1:], clip=clip))
    counts = WEDGE * TIMES_S[1] + 512
    assert not merged.valid[counts > clip].any()
    assert merged.valid[counts < 0.85 * clip].all()


@pytest.mark.pitfall("frames rescaled to their brightest pixel")
def test_brackets_share_one_scale_whatever_their_brightness_iso_and_aperture(tmp_path):
    bright = merge_bracket(shoot(tmp_path / "a"))
    stopped_down = replace(CAMERA, f_number=8.0, iso=400)
    dim = merge_bracket(shoot(tmp_path / "b", WEDGE / 10 / 2, TIMES_S[1:], camera=stopped_down))
    assert np.median(dim.rgb / bright.rgb) == pytest.approx(0.1, rel=0.005)


@pytest.mark.pitfall("a lens without an aperture tag")
def test_an_aperture_missing_from_all_frames_cancels_but_from_some_is_refused(tmp_path):
    frames = shoot(tmp_path, camera=replace(CAMERA, f_number=0))
    assert frames[0].f_number is None
    assert_linear(merge_bracket(frames).rgb)
    with pytest.raises(InputError, match=r"img10\.dng does not record its f-number"):
        merge_bracket([replace(frames[0], f_number=4), replace(frames[1], f_number=8), frames[2]])


def test_a_frame_with_a_wrong_time_is_named(tmp_path):
    with pytest.raises(InputError, match=r"img10\.dng should be 8\.33 times as bright"):
        merge_bracket(shoot(tmp_path, true_times_s=(1 / 1000, 1 / 125, 1 / 60, 0.5, 4)))


def test_the_command_passes_over_sidecars_and_takes_times_in_natural_order(tmp_path, calibrator):
    folder = tmp_path / "brácket"
    shoot(folder, times_s=(1,) * 5, true_times_s=TIMES_S)
    (folder / "img8.xmp").write_text("<x/>")
    (folder / "img9.dng").rename(folder / "img9")
    result = calibrator("merge", folder, "-o", tmp_path / "out.exr", "--times", "1/1000,0.008,1/15,0.5,4s", "--json")
    assert result.json()["clipped_fraction"] == 0
    channels = OpenEXR.File(str(tmp_path / "out.exr")).channels()
    assert_linear(channels["RGB"].pixels)
    assert channels["valid"].pixels.all()


@pytest.mark.parametrize(("times", "message"), [("1,2", "2 times for 5 files"), ("1,2,3,4,fast", '"fast"')])
def test_bad_times_are_refused(tmp_path, calibrator, times, message):
    shoot(tmp_path)
    result = calibrator("merge", tmp_path, "-o", tmp_path / "out.exr", "--times", times)
    assert (result.status, message in result.err) == (2, True)


def test_a_file_cut_short_is_named_rather_than_passed_over(tmp_path, calibrator):
    shoot(tmp_path)
    (tmp_path / "img9.dng").write_bytes((tmp_path / "img9.dng").read_bytes()[:5000])
    result = calibrator("merge", tmp_path, "-o", tmp_path / "out.exr")
    assert (result.status, "img9.dng is damaged" in result.err) == (2, True)


@pytest.mark.parametrize(
    ("name", "shape", "colours"),
    [("canon_d30.CRW", (1456 // 2, 2224 // 2), "BGGR"), ("nikon_d500_linear.dng", (400, 600), "BGR")],
)
def test_real_raw_files_merge(real_data, name, shape, colours):
    exposure = read_raw(real_data / "raw" / name)
    merged = merge_bracket([exposure])
    assert "".join(sorted(exposure.plane_colours)) == colours
    assert np.abs(np.subtract(merged.valid.shape, shape)).max() < 40  # less the masked border
    with rawpy.imread(exposure.name) as raw:
        counts = raw.raw_image_visible
        red = counts[..., 0] if counts.ndim == 3 else counts[raw.raw_colors_visible == 0]
        black, tags = raw.black_level_per_channel[0], raw.other
        exposure_s = tags.shutter_speed * tags.iso_speed / 100 / tags.aperture**2
        expected = (red.mean() - black) / (raw.white_level - black) / exposure_s
    assert merged.rgb[..., 0].mean() == pytest.approx(expected, rel=0.002)


def test_a_real_file_without_a_time_asks_for_one(real_data, tmp_path, calibrator):
    arguments = "merge", real_data / "raw" / "canon_kissx4_colorchart.dng", "-o", tmp_path / "out.exr"
    assert "--times" in calibrator(*arguments).err
    assert calibrator(*arguments, "--times", "1/50").status == 0


@pytest.mark.parametrize(
    "fault",
    [
        {"clip": 13000},
        {"camera": replace(CAMERA, black_level=490)},
        {"true_times_s": (1 / 1024, 1 / 120, 1 / 16, 0.5, 4)},
    ],
)
def test_trusting_the_files_lets_their_faults_through(tmp_path, fault):
    frames = shoot(tmp_path, **fault)
    assert_linear(merge_bracket(frames).rgb)
    gains = gains_by_step(merge_bracket(frames, trust_files=True).rgb)
    assert gains.max() / gains.min() > 1.05


def test_raw_files_win_over_their_jpeg_twins_and_take_meter_spots(tmp_path, calibrator):
    for frame in shoot(tmp_path):
        cv2.imencode(".jpg", np.zeros((8, 8), np.uint8))[1].tofile(frame.name.replace(".dng", ".jpg"))
    result = calibrator("merge", tmp_path, "-o", tmp_path / "out.exr", "--spot", f"102,80,{WEDGE[80, 102] / 100}")
    assert "5 JPEG, PNG or TIFF files were left out" in result.err
    assert np.median(read_luminance(tmp_path / "out.exr") / WEDGE) == pytest.approx(0.01, rel=0.01)


@pytest.mark.parametrize("binning", [1, 3])
def test_a_picture_has_no_seams_between_its_strips(binning):
    rgb = np.random.default_rng(0).exponential(size=(1001, 902, 3)).astype(np.float32) ** 3
    picture = Picture.of(Merged(rgb, np.zeros_like(rgb), np.ones(rgb.shape[:2], bool), np.ones(1)), binning)
    median = cv2.medianBlur(rgb, 3)
    rows, columns = 1001 // binning, 902 // binning
    mended = np.where(rgb - median > 0.25 * median, median, rgb)[: rows * binning, : columns * binning]
    np.testing.assert_allclose(picture.rgb, mended.reshape(rows, binning, columns, binning, 3).mean((1, 3)), rtol=1e-5)
