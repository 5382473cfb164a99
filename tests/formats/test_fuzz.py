"""Damaged files are read or refused, and never crash a reader. For a longer search: --hypothesis-profile search."""

from contextlib import suppress
from importlib import resources
from pathlib import Path

import cv2
import numpy as np
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st

from calibrator.formats.displays import load_display
from calibrator.formats.exposure_list import read_exposure_list
from calibrator.formats.exr import write_exr
from calibrator.formats.frames import read_frame, write_frame
from calibrator.formats.images import open_image
from calibrator.formats.led_positions import read_led_positions
from calibrator.formats.profiles import load_profile, save_profile
from calibrator.formats.readings import append_reading, read_readings
from calibrator.formats.responses import read_responses
from calibrator.model.errors import InputError
from calibrator.model.frame import make_frame
from calibrator.model.reading import Reading
from tests.formats.test_workbooks import RAMP, workbook
from tests.model.imperfect import imperfect_profile

PROFILE = imperfect_profile()
PIXELS = np.arange(48, dtype=np.float32).reshape(4, 4, 3)
TI3 = (
    'CTI3\nLUMINANCE_XYZ_CDM2 "95 100 108"\nBEGIN_DATA_FORMAT\nRGB_R RGB_G RGB_B XYZ_Y\nEND_DATA_FORMAT\n'
    "BEGIN_DATA\n0 0 0 0.1\n50 50 50 20\n100 100 100 100\nEND_DATA\n"
)


def text(content):
    return lambda path: path.write_text(content, "utf-8")


def preset(name):
    return text((resources.files("calibration_data") / "presets" / f"{name}.toml").read_text("utf-8"))


def encoded(suffix, pixels):
    return lambda path: path.write_bytes(cv2.imencode(suffix, pixels)[1])


FILES = {
    "ramp.csv": (read_responses, text("Title\ncode;Y (fL);channel\n0;0,1;grey\n128;20,5;grey\n255;90;grey\n")),
    "log.txt": (read_responses, text("# log\n1 0.3 #000000\n2 20.5 #808080\n3 90 #ffffff\n")),
    "a.ti3": (read_responses, text(TI3)),
    "a.xlsx": (read_responses, lambda path: workbook(path, Data=RAMP)),
    "readings.csv": (read_readings, text("id,Y,X,Z,status\na,1.5,1,2,ok\nb,,,,under-range\n")),
    "leds.csv": (read_led_positions, text("#,x,y\n1,14.5,3\n0,44.5,3\n")),
    "times.txt": (lambda path: read_exposure_list(path, [Path("a.jpg")]), text("file time iso\na.jpg 1/60 100\n")),
    **{f"{name}.toml": (load_display, preset(name)) for name in ("demo", "rgb-led-64x64", "rp-lcd", "projector-xga")},
    "profile.json": (load_profile, lambda path: save_profile(path, PROFILE)),
    "a.npz": (
        lambda path: read_frame(path, PROFILE.display),
        lambda path: write_frame(path, make_frame(PROFILE.display, 1, 2)),
    ),
    "a.pfm": (open_image, encoded(".pfm", PIXELS)),
    "a.hdr": (open_image, encoded(".hdr", PIXELS)),
    "a.png": (open_image, encoded(".png", PIXELS.astype(np.uint16))),
    "a.tif": (open_image, lambda path: tifffile.imwrite(path, PIXELS, photometric="rgb")),
    "a.exr": (open_image, lambda path: write_exr(path, PIXELS)),
}
TOKENS = [
    *(bytes([byte]) for byte in b'\0\n\t ,;."#-=[]{}09e\xff'),
    b"nan",
    b"1e999",
    b"9" * 30,
    b"null",
    b"",
    "²".encode(),
]
EDITS = st.lists(
    st.tuples(st.integers(0, 9999), st.integers(0, 8), st.sampled_from(TOKENS) | st.binary(max_size=4)), max_size=4
)


@pytest.mark.parametrize("name", FILES)
def test_a_damaged_file_is_read_or_refused(tmp_path, name):
    (read, write), path = FILES[name], tmp_path / name
    write(path)
    whole = path.read_bytes()
    assert read(path)

    @given(EDITS)
    def check(edits):
        content = bytearray(whole)
        for place, length, token in edits:
            start = place * len(content) // 10_000
            content[start : start + (length or len(token))] = token
        path.write_bytes(content)
        with suppress(InputError):
            assert read(path) is not None

    check()


@given(
    st.lists(st.floats(1e-6, 1e6), min_size=1, max_size=5),
    st.sampled_from(["id,Y\n", "ID;Y\r\nold;0,5\r\n", "id\tY\n", "id Y\n"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_stored_readings_read_back_exactly(tmp_path_factory, values, start, encoding):
    path = tmp_path_factory.getbasetemp() / "stored.csv"
    path.write_bytes(start.encode(encoding))
    for value in values:
        append_reading(path, "a", Reading(Y=value))
    assert [reading.Y for reading in read_readings(path)["a"]] == values
