import numpy as np
import pytest

from calibrator.formats.frames import read_frame, write_frame
from calibrator.model.errors import InputError
from calibrator.model.frame import make_frame
from tests.model.imperfect import imperfect_profile

DISPLAY = imperfect_profile(led_bits=10).display
FRAME = make_frame(DISPLAY, np.arange(38) * 27, (1, 2, 255))


def test_frame_opens_in_numpy_and_reads_back(tmp_path):
    write_frame(tmp_path / "é.npz", FRAME)
    with np.load(tmp_path / "é.npz") as arrays:
        assert list(arrays) == ["leds", "lcd"]
        np.testing.assert_array_equal(arrays["lcd"], FRAME.lcd)
    np.testing.assert_array_equal(read_frame(tmp_path / "é.npz", DISPLAY).leds, FRAME.leds)


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"leds": FRAME.leds}, 'no array "lcd"'),
        ({"leds": FRAME.leds[1:], "lcd": FRAME.lcd}, "shape"),
        ({"leds": FRAME.leds / 1023, "lcd": FRAME.lcd}, "whole-number"),
        ({"leds": FRAME.leds * 2, "lcd": FRAME.lcd}, "0 to 1023"),
        ({"leds": FRAME.leds.astype(object), "lcd": FRAME.lcd}, "pickle"),
    ],
)
def test_unsuitable_frame_is_named(tmp_path, arrays, message):
    np.savez(tmp_path / "f.npz", **arrays)
    with pytest.raises(InputError, match=rf"f\.npz.*{message}"):
        read_frame(tmp_path / "f.npz", DISPLAY)


def test_missing_or_cut_file_is_named(tmp_path):
    path = tmp_path / "f.npz"
    with pytest.raises(InputError, match=r"f\.npz"):
        read_frame(path, DISPLAY)
    write_frame(path, FRAME)
    path.write_bytes(path.read_bytes()[:200])
    with pytest.raises(InputError, match=r"f\.npz"):
        read_frame(path, DISPLAY)
