from dataclasses import replace

import cv2
import numpy as np
import OpenEXR
import pytest
from PIL import ExifTags, Image

from calibrator.formats.images import read_image, read_luminance
from calibrator.model.developed import Developed
from calibrator.photometry.merge_developed import merge_developed
from tests.photometry.developed_checks import left_out_error, opencv_merge, real_bracket, stops_apart
from tests.photometry.test_flicker import pulsed

TIMES_S = (1 / 1000, 1 / 250, 1 / 60, 1 / 15, 1 / 4, 1)
SCENE = np.tile(np.geomspace(0.1, 700, 240), (96, 1))[..., None] * [1.0, 0.8, 0.6]
CURVES = {
    "gamma": lambda light: light ** (1 / 2.2),
    "linear": lambda light: light,
    "film": lambda light: 0.07 + 0.85 * (1.25 * light / (light + 0.25)) ** 0.8,
}


def develop(time_s, curve="gamma", dtype=np.uint8, scene=SCENE):
    top, random = np.iinfo(dtype).max, np.random.default_rng(round(1 / time_s))
    codes = CURVES[curve](np.clip(scene * time_s, 0, 1)) * top + random.normal(0.5, 0.7, scene.shape)
    return np.clip(codes, 0, top).astype(dtype)


def save(folder, suffix=".png", **options):
    for index, time_s in enumerate(TIMES_S):
        cv2.imencode(suffix, develop(time_s, **options)[..., ::-1])[1].tofile(folder / f"é {index}{suffix}")


def assert_linear(rgb, tolerance=0.03):
    gains = (rgb / SCENE).mean(axis=0)
    np.testing.assert_allclose(gains / np.median(gains), 1, atol=tolerance)


@pytest.fixture
def merge(tmp_path, calibrator):
    return lambda *options: calibrator("merge", tmp_path, "-o", tmp_path / "out.exr", *options)


@pytest.mark.parametrize(
    ("suffix", "curve", "dtype"),
    [
        (".png", "gamma", np.uint8),
        (".png", "film", np.uint16),
        (".tif", "linear", np.uint16),
        (".tif", "film", np.uint8),
    ],
)
def test_any_response_and_depth_merges_linearly(tmp_path, merge, suffix, curve, dtype):
    save(tmp_path, suffix, curve=curve, dtype=dtype)
    assert merge("--times", ",".join(map(str, TIMES_S))).err == ""
    assert_linear(read_image(tmp_path / "out.exr"))


def test_jpegs_give_their_times_apertures_and_orientation(tmp_path, merge):
    for index, time_s in enumerate(TIMES_S):
        exif, f_number = Image.Exif(), 8.0 if index < 2 else 4.0
        exif[ExifTags.Base.Orientation] = 6
        tags = {ExifTags.Base.ExposureTime: time_s * (f_number / 4) ** 2, ExifTags.Base.FNumber: f_number}
        exif.get_ifd(ExifTags.IFD.Exif).update(tags)
        Image.fromarray(develop(time_s)).save(tmp_path / f"{index}.JPG", quality=98, exif=exif)
    assert merge().status == 0
    assert_linear(np.rot90(read_image(tmp_path / "out.exr")), 0.04)


@pytest.mark.parametrize(
    ("header", "row", "reading"),
    [
        ("# Filename exposure 1/shutter_speed", '"é {i}.png" {t} {r}', "as seconds"),
        ("# Number of Images\n6\n# Filename 1/shutter_speed f/stop gain(db)", '"é {i}.ppm" {r} 8 0', "as 1/seconds"),
        ("", '"é {i}.png" {r}', "as 1/seconds"),
        ("file,shutter", "C:\\photos\\é {i}.png,1/{r:.0f}", "as seconds"),
        ("file;ISO;time (ms)", "é {i}.png;100;{ms}", "as seconds"),
    ],
)
def test_a_list_in_the_folder_is_read_and_the_guess_is_printed(tmp_path, merge, header, row, reading):
    save(tmp_path)
    rows = [row.format(i=i, t=t, r=1 / t, ms=str(1000 * t).replace(".", ",")) for i, t in enumerate(TIMES_S)]
    (tmp_path / "list.txt").write_text("\r\n".join([header, *rows[::-1]]), "utf-16")
    (tmp_path / "README.txt").write_text("Six frames.")
    result = merge("--json")
    assert reading in result.err
    assert [frame["stated_time_s"] for frame in result.json()["frames"]] == pytest.approx(TIMES_S)


def test_a_named_list_may_hold_bare_times_but_must_cover_every_frame(tmp_path, merge):
    save(tmp_path)
    (tmp_path / "times").write_text("1/1000\n1/250\n1/60\n1/15\n0,25\n1\n")
    assert merge("--times-file", tmp_path / "times").status == 0
    (tmp_path / "times").write_text("é 0.png,0.001\n", "utf-8")
    assert "has no time for" in merge("--times-file", tmp_path / "times").err


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (None, "--times"),
        ("1,1,1,1,1,1", "response cannot be found"),
        ("1000,250,60,15,4,1", "is darker than"),
        ("1/1000,1/250,1/180,1/15,1/4,1", "é 2.png is"),
    ],
)
def test_missing_and_wrong_times_are_refused(tmp_path, merge, times, message):
    save(tmp_path)
    result = merge(*["--times", times] * bool(times))
    assert (result.status, message in result.err) == (2, True), result.err


def test_a_damaged_picture_is_named(tmp_path, merge):
    save(tmp_path, ".jpg")
    (tmp_path / "é 3.jpg").write_bytes((tmp_path / "é 3.jpg").read_bytes()[:1500])
    assert "é 3.jpg is damaged" in merge().err


def test_padding_is_ignored_and_clipping_is_masked(tmp_path, merge):
    for index, time_s in enumerate(TIMES_S[1:]):
        codes = develop(time_s)
        codes[:10] = (0, 0, 255) if index == 2 else codes[:10]
        Image.fromarray(codes).save(tmp_path / f"{index}.png")
    merge("--times", ",".join(map(str, TIMES_S[1:])))
    channels = OpenEXR.File(str(tmp_path / "out.exr")).channels()
    rgb, valid = channels["RGB"].pixels, channels["valid"].pixels
    np.testing.assert_allclose(rgb[:10, :200].mean(axis=0), rgb[20:, :200].mean(axis=0), rtol=0.06)
    assert not valid[SCENE[..., 0] > 250].any()
    assert valid[SCENE[..., 0] < 220].all()


def test_meter_spots_give_cd_m2_and_a_wrong_one_is_noted(tmp_path, merge):
    save(tmp_path)
    luminance = 3 * SCENE @ [0.2126, 0.7152, 0.0722]
    options = "--times", ",".join(map(str, TIMES_S)), "--spot", f"200,50,{luminance[50, 200]}", "--spot"
    assert merge(*options, f"100;9;{luminance[9, 100]}".replace(".", ",")).err == ""
    np.testing.assert_allclose((read_luminance(tmp_path / "out.exr") / luminance).mean(axis=0), 1, atol=0.03)
    assert "spots disagree" in merge(*options, f"100,9,{2 * luminance[9, 100]}").err
    assert "outside the merged image of 240×96" in merge(*options, "300,9,1").err
    assert '"1,2,0" in --spot' in merge(*options, "1,2,0").err


def test_banded_frames_are_reported_and_passed_over():
    lines = np.arange(96)[:, None, None] * 3e-4
    frames = [Developed(str(t), develop(t, scene=SCENE * pulsed(t, lines, 120, 0.7)), time_s=t) for t in TIMES_S]
    merged = merge_developed(frames)
    assert merged.flicker.longest_time_s == 1 / 250
    gains = cv2.blur(merged.rgb / SCENE, (15, 1))[:, :150]
    np.testing.assert_allclose(gains / np.median(gains), 1, atol=0.04)


def test_memorial_agrees_with_the_published_map_and_with_opencv(real_data):
    frames = real_bracket(real_data, "memorial")
    rgb, published, opencv = (
        merge_developed(frames).rgb,
        read_image(real_data / "hdr/memorial.hdr"),
        opencv_merge(frames),
    )
    assert (stops_apart(rgb, published) < stops_apart(opencv, published) / 2).all()
    assert stops_apart(rgb, published)[0] < 0.05
    assert stops_apart(rgb, opencv)[0] < 0.2


@pytest.mark.parametrize(("name", "codes"), [("memorial", 5), ("taipei", 9), ("uneven_steps", 8), ("fisheye_5d2", 3)])
def test_real_brackets_merge_and_predict_a_frame_left_out(real_data, name, codes):
    frames = real_bracket(real_data, name)
    if name == "fisheye_5d2":
        frames = [replace(frame, codes=frame.codes[::6, ::6].copy()) for frame in frames]
    merged = merge_developed(frames)
    assert merged.flicker is None
    assert np.isfinite(merged.rgb).all()
    assert left_out_error(frames, len(frames) // 2) < codes
