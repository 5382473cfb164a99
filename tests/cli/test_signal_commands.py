from pathlib import Path

import cv2
import numpy as np
import pytest

import calibration_data
from calibrator.formats.images import read_image, write_exr
from calibrator.formats.pictures import read_picture


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    demo = (Path(calibration_data.__file__).parent / "presets" / "demo.toml").read_text("utf-8")
    Path("my.toml").write_text(demo + '[signal]\nencoding = "in-band"\n', "utf-8")
    write_exr(Path("in.exr"), np.full((270, 480, 3), (200, 100, 50)))


def test_both_kinds_of_frame_give_the_same_light_outside_the_data_pixels(calibrator):
    results = []
    for kind in ("npz", "png"):
        calibrator("render", "in.exr", "--profile", "my.toml", "-o", f"é.{kind}")
        results.append(calibrator("estimate", f"é.{kind}", "--profile", "my.toml", "-o", f"{kind}.exr", "--json"))
        assert "152 pixels carry LED codes" in results[-1].err
    assert results[0].json()["min_cd_m2"] == results[1].json()["min_cd_m2"] > 100
    differs = (read_image(Path("npz.exr")) != read_image(Path("png.exr"))).any(axis=2)
    assert np.flatnonzero(differs).tolist() == list(range(152))


@pytest.mark.parametrize(
    ("rewrite", "message"),
    [
        (lambda codes: np.dstack([codes, np.full((270, 480), 255, np.uint8)]), None),
        (lambda codes: np.dstack([codes, np.full((270, 480), 128, np.uint8)]), "opaque"),
        (lambda codes: codes * np.uint16(257), "8 bits"),
        (lambda codes: codes[:, ::-1], "f.png: The picture is not a video signal"),
    ],
)
def test_estimate_takes_a_screen_grab_but_no_changed_picture(calibrator, rewrite, message):
    calibrator("render", "in.exr", "--profile", "my.toml", "-o", "f.png")
    cv2.imwrite("f.png", rewrite(cv2.imread("f.png")))
    result = calibrator("estimate", "f.png", "--profile", "my.toml", "-o", "out.exr")
    assert result.status == (2 if message else 0)
    assert (message or "nominal") in result.err


def test_render_does_not_write_over_its_image(calibrator):
    cv2.imwrite("in.png", np.zeros((4, 4), np.uint8))
    assert "also an input" in calibrator("render", "in.png", "--profile", "my.toml", "-o", "in.png").err


def test_encode_sim2_writes_the_worked_example_and_says_what_it_clipped(calibrator):
    image = np.ones((1080, 1920))
    image[5, :3] = np.nan, np.inf, 1000
    write_exr(Path("grey.exr"), image)
    result = calibrator("encode-sim2", "grey.exr", "--scale", 100, "-o", "hdr.png")
    picture = read_picture(Path("hdr.png"))
    assert picture[0, :2].tolist() == [[176, 190, 191], [81, 190, 176]]
    assert picture[5, :3, 1].tolist() == [1, 254, 254]
    assert all(words in result.err for words in ("NaN", "infinite", "2 pixels were clipped"))
