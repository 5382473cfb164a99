import numpy as np
import pytest

from calibrator.devices.video_signal import carries_leds, decode_signal, encode_signal
from calibrator.formats.displays import load_display
from calibrator.formats.pictures import read_picture
from calibrator.formats.records import validated
from calibrator.model.display import Display
from calibrator.model.errors import InputError
from calibrator.model.frame import Frame, make_frame


def described(signal, preset="demo", **changes):
    content = load_display(preset).model_dump() | {"signal": {"encoding": "in-band", **signal}}
    return validated(Display, content | {key: content[key] | value for key, value in changes.items()}, "my.toml")


def test_a_real_dvi_plus_frame_decodes_and_encodes_to_the_same_bytes(real_data):
    display, picture = load_display("sim2-hdr47"), read_picture(real_data / "dviplus" / "Desk.png")
    frame = decode_signal(display, picture)
    assert np.array_equal(frame.leds, np.loadtxt(real_data / "dviplus" / "Desk.leds.txt"))
    assert not frame.lcd[display.data_pixels].any()
    assert encode_signal(display, frame).tobytes() == picture.tobytes()


@pytest.mark.parametrize(
    "display",
    [
        described({"encoding": "dvi-plus"}, "sim2-hdr47"),
        described({}),
        described({"row": 268, "values_start": 400}),
        described({"packing": "rgb", "signature": [1, 2]}, "hex-760"),
        described({"checksum": "none"}, "hex-760"),
    ],
)
def test_the_description_knows_which_pixels_the_encoder_takes(display):
    frame = make_frame(display, np.arange(display.backlight.count) % 100, (250, 251, 252))
    picture = encode_signal(display, frame)
    assert np.array_equal((picture != frame.lcd).any(axis=2), display.data_pixels)
    assert np.array_equal(decode_signal(display, picture).leds, frame.leds)
    assert validated(Display, display.model_dump(), "profile.json") == display


def test_the_frame_is_written_over_only_on_request():
    display = described({})
    frame = Frame(np.ones(140, int), np.zeros((270, 480, 3), np.uint8))
    copy = encode_signal(display, frame)
    assert not frame.lcd.any()
    assert np.shares_memory(encode_signal(display, frame, in_place=True), frame.lcd)
    assert np.array_equal(frame.lcd, copy)
    assert np.array_equal(encode_signal(display, make_frame(display, 1), in_place=True), copy)


def test_the_power_limit_holds_to_the_last_code():
    display = described({})
    leds = np.r_[[255] * 100, [0] * 40]
    encode_signal(display, make_frame(display, leds))
    leds[-1] = 1
    with pytest.raises(InputError, match="limit"):
        encode_signal(display, make_frame(display, leds))


def test_which_presets_carry_their_leds():
    names = ("demo", "sim2-hdr47", "brightside-dr37p", "hex-760")
    assert [name for name in names if carries_leds(load_display(name))] == ["sim2-hdr47"]


@pytest.mark.parametrize(
    ("spoil", "message"), [(lambda codes: codes[1:], "480×269"), (lambda codes: 16 + codes // 2, "colour management")]
)
def test_a_changed_picture_is_refused(spoil, message):
    display = described({})
    with pytest.raises(InputError, match=message):
        decode_signal(display, spoil(encode_signal(display, make_frame(display, 5))))


@pytest.mark.parametrize(
    ("signal", "changes", "message"),
    [
        ({"encoding": "dvi-plus"}, {}, "known only for 1920×1080"),
        ({"encoding": "dvi-plus", "packing": "rgb"}, {}, "does not use packing"),
        ({"encoding": "hdmi"}, {}, "in-band"),
        ({"signature": [0, 0]}, {}, "different values"),
        ({"signature": [0, 256]}, {}, "at most 255"),
        ({"values_start": 3}, {}, "at least 8"),
        ({"row": 270}, {}, "past the end"),
        ({"row": 135}, {}, "top or bottom 8 rows"),
        ({}, {"lcd": {"bits": 10}}, "lcd.bits is 10"),
    ],
)
def test_a_display_must_fit_its_encoding(signal, changes, message):
    with pytest.raises(InputError, match=message):
        described(signal, **changes)
