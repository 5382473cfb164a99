import cv2
import numpy as np
import OpenEXR
import pytest
import tifffile

from calibrator.formats.images import read_image, read_luminance, write_exr
from calibrator.model.errors import InputError

RGB = np.random.default_rng(0).uniform(0.5, 1, (12, 10, 3)).astype(np.float32)


def encoded(suffix, pixels, *options):
    return cv2.imencode(suffix, pixels[..., ::-1] if pixels.ndim == 3 else pixels, options)[1].tobytes()


def radiance(path, header, size="-Y 12 +X 10"):
    pixels = encoded(".hdr", RGB).split(b"+X 10\n", 1)[1]
    path.write_bytes(f"#?RADIANCE\n{header}\n\n{size}\n".encode() + pixels)
    return read_image(path)


def test_exr_keeps_every_float(tmp_path):
    pixels = RGB * np.float32(1e6)
    pixels[0, 0] = np.nan, np.inf, -1e-9
    write_exr(tmp_path / "é 光.exr", pixels)
    np.testing.assert_array_equal(read_image(tmp_path / "é 光.exr"), pixels)


def test_grey_exr_has_r_g_b_and_its_extra_channels(tmp_path):
    write_exr(tmp_path / "a.exr", RGB[..., 0], {"valid": RGB[..., 1] > 0.7})
    channels = OpenEXR.File(str(tmp_path / "a.exr")).channels()
    np.testing.assert_array_equal(channels["RGB"].pixels, RGB[..., [0, 0, 0]])
    np.testing.assert_array_equal(channels["valid"].pixels, RGB[..., 1] > 0.7)
    np.testing.assert_allclose(read_luminance(tmp_path / "a.exr"), RGB[..., 0], rtol=1e-6)


def test_exr_data_is_placed_in_the_display_window(tmp_path):
    windows = {"dataWindow": [(-2, 3), (7, 14)], "displayWindow": [(0, 0), (9, 9)]}
    header = {name: tuple(np.array(corners, np.int32)) for name, corners in windows.items()}
    OpenEXR.File(header, {"RGB": RGB}).write(str(tmp_path / "a.exr"))
    np.testing.assert_array_equal(read_image(tmp_path / "a.exr"), np.pad(RGB[:7, 2:], ((3, 0), (0, 2), (0, 0))))


def test_radiance_comes_in_cd_m2_with_exposures_undone(tmp_path):
    header = "EXPOSURE=2\n\tEXPOSURE=100\nEXPOSURE= 4e0\nCOLORCORR=1 1 2\nPRIMARIES=0 0 0 0 0 0 0 0"
    np.testing.assert_allclose(radiance(tmp_path / "a.hdr", header), 179 * RGB / [8, 8, 16], rtol=0.01)


def test_radiance_orientation_and_xyz(tmp_path):
    path, header = tmp_path / "a.hdr", "FORMAT=32-bit_rle_rgbe"
    upright = radiance(path, header)
    np.testing.assert_array_equal(radiance(path, header, "+Y 12 -X 10"), upright[::-1, ::-1])
    np.testing.assert_array_equal(radiance(path, header, "+X 12 +Y 10"), np.rot90(upright))
    radiance(path, "FORMAT=32-bit_rle_xyze")
    np.testing.assert_allclose(read_luminance(path), RGB[..., 1], rtol=0.01)


@pytest.mark.parametrize(("order", "scale"), [("<f4", "-1.0"), (">f4", "1.0")])
def test_pfm_is_stored_bottom_row_first(tmp_path, order, scale):
    (tmp_path / "a.pfm").write_bytes(f"PF\n10 12\n{scale}\n".encode() + RGB[::-1].astype(order).tobytes())
    np.testing.assert_array_equal(read_image(tmp_path / "a.pfm"), RGB)


def test_float_tiff_in_each_arrangement(tmp_path):
    tifffile.imwrite(tmp_path / "plain.tif", RGB, photometric="rgb")
    tifffile.imwrite(tmp_path / "planes.tif", RGB.transpose(2, 0, 1), photometric="rgb", planarconfig="separate")
    (tmp_path / "lzw.tif").write_bytes(encoded(".tif", RGB, cv2.IMWRITE_TIFF_COMPRESSION, 5))
    for path in tmp_path.iterdir():
        np.testing.assert_array_equal(read_image(path), RGB)


def test_integer_tiff_is_not_guessed_at(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", np.ones((8, 8), np.uint16))
    with pytest.raises(InputError, match="linear or gamma-encoded"):
        read_image(tmp_path / "a.tif")


@pytest.mark.parametrize(("suffix", "kind"), [(".png", np.uint8), (".png", np.uint16), (".jpg", np.uint8)])
def test_pictures_are_srgb(tmp_path, suffix, kind):
    codes = np.tile(np.array([255, 128, 10]) * (np.iinfo(kind).max // 255), (8, 8, 1)).astype(kind)
    (tmp_path / "é").write_bytes(encoded(suffix, codes))
    expected, tolerance = [1, 0.21586, 0.003035], 0.01 if suffix == ".jpg" else 1e-5
    np.testing.assert_allclose(read_image(tmp_path / "é")[4, 4], expected, atol=tolerance)


@pytest.mark.parametrize("kept", [0, 0.02, 0.7])
@pytest.mark.parametrize("suffix", [".exr", ".hdr", ".pfm", ".tif", ".png", ".jpg"])
def test_cut_file_is_named_and_nothing_is_printed(tmp_path, capfd, suffix, kept):
    path, pixels = tmp_path / f"a{suffix}", np.random.default_rng(0).random((64, 64, 3), np.float32)
    if suffix == ".exr":
        write_exr(path, pixels)
    else:
        path.write_bytes(encoded(suffix, (255 * pixels).astype(np.uint8) if suffix in (".png", ".jpg") else pixels))
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    with pytest.raises(InputError, match=path.name):
        read_image(path)
    assert not capfd.readouterr().out


def test_every_real_image_opens(real_data):
    for path in [*(real_data / "hdr").iterdir(), *(real_data / "photos").iterdir()]:
        image = read_image(path)
        assert (image.dtype, image.shape[2]) == (np.float32, 3)
        assert image.mean() > 0


@pytest.mark.parametrize(("name", "tolerance"), [("XYZ.exr", 0.002), ("Rec709_YC.exr", 0.03)])
def test_other_encodings_of_one_picture_agree(real_data, name, tolerance):
    reference, image = read_image(real_data / "hdr" / "Rec709.exr"), read_image(real_data / "hdr" / name)
    assert np.abs(image - reference).mean() < tolerance * reference.mean()
