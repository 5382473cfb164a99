"""PQ and HLG pictures and videos, against the check values of ITU-R BT.2100 and BT.2408."""

import struct
import zlib

import cv2
import numpy as np
import pytest
import tifffile

from calibrator.formats.images import open_image
from calibrator.formats.video import VideoFile
from calibrator.model.colour import REC709_LUMINANCE
from calibrator.model.errors import InputError
from tests.formats.videos import write_video

PQ_203, HLG_203 = 0.58069, 0.75


def png(path, rgb, chunk=None):
    content = cv2.imencode(".png", np.full((4, 4, 3), np.rint(65535 * np.array(rgb[::-1])), np.uint16))[1].tobytes()
    extra = struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) if chunk else b""
    path.write_bytes(content[:33] + extra + content[33:])
    return path


@pytest.mark.parametrize(("tag", "signal"), [(16, PQ_203), (18, HLG_203)])
def test_a_tagged_png_is_in_cd_m2(tmp_path, tag, signal):
    image = open_image(png(tmp_path / "a.png", [signal] * 3, b"cICP" + bytes([9, tag, 0, 1])))
    np.testing.assert_allclose(image.pixels, 203, rtol=2e-3)
    assert (image.ordinary, image.guess) == (False, None)


def test_bt2020_green_lies_outside_rec709(tmp_path):
    pixel = open_image(png(tmp_path / "a.png", [0, 1, 0]), "pq").pixels[0, 0]
    assert (pixel[0] < 0, pixel @ REC709_LUMINANCE) == (True, pytest.approx(6780, rel=1e-3))


def test_an_untagged_16_bit_png_says_that_it_was_guessed(tmp_path):
    image = open_image(png(tmp_path / "a.png", [1, 1, 1]))
    assert (image.ordinary, "--transfer pq" in image.guess) == (True, True)


def test_a_tiff_of_codes_needs_its_transfer_and_one_of_light_takes_none(tmp_path):
    tifffile.imwrite(tmp_path / "codes.tif", np.full((4, 4, 3), 65535, np.uint16))
    tifffile.imwrite(tmp_path / "light.tif", np.ones((4, 4), np.float32))
    np.testing.assert_allclose(open_image(tmp_path / "codes.tif", "pq").pixels, 10_000, rtol=1e-4)
    with pytest.raises(InputError, match="--transfer"):
        open_image(tmp_path / "codes.tif")
    with pytest.raises(InputError, match="linear light"):
        open_image(tmp_path / "light.tif", "pq")


@pytest.mark.parametrize(("tag", "signal"), [(16, PQ_203), (18, HLG_203)])
@pytest.mark.parametrize(("suffix", "codec"), [(".mkv", "ffv1"), (".mp4", "libx265")])
def test_a_video_gives_its_frames_in_cd_m2(tmp_path, tag, signal, suffix, codec):
    video = VideoFile(write_video(tmp_path / f"é{suffix}", [(signal, 0, 0), (0, 0, 0)] * 2, tag, codec))
    means = [read().pixels.mean() for read in video.frames()]
    assert (video.count, video.rate_hz, means) == (4, 25, pytest.approx([203, 0] * 2, rel=0.012, abs=0.001))


def test_chroma_follows_the_bt2020_matrix(tmp_path):
    red = 0.2627 * PQ_203, -0.2627 * PQ_203 / 1.8814, 0.5 * PQ_203
    pixel = next(VideoFile(write_video(tmp_path / "a.mkv", [red], 16)).frames())().pixels[8, 8]
    np.testing.assert_allclose(pixel, 203 * np.array([1.6605, -0.1246, -0.0182]), rtol=0.02)


def test_an_untagged_10_bit_video_is_not_guessed(tmp_path):
    path = write_video(tmp_path / "a.mkv", [(PQ_203, 0, 0)], 2)
    with pytest.raises(InputError, match="--transfer pq"):
        next(VideoFile(path).frames())()
    assert next(VideoFile(path, "pq").frames())().pixels.mean() == pytest.approx(203, rel=0.012)


def test_a_file_that_is_no_video_or_only_names_another_is_refused(tmp_path):
    write_video(tmp_path / "real.mkv", [(0.5, 0, 0)], 16)
    for text in ("hello", "ffconcat version 1.0\nfile real.mkv\n"):
        (tmp_path / "a.mp4").write_text(text)
        with pytest.raises(InputError, match="Cannot read the video"):
            VideoFile(tmp_path / "a.mp4")
