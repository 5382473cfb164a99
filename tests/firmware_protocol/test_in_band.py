import zlib

import numpy as np
import pytest

from firmware_protocol.in_band import Layout, SignalError, greys

HEADER = greys(9, 200)


def noise(shape=(4, 10, 3), high=256):
    return np.random.default_rng(0).integers(0, high, shape).astype(np.min_scalar_type(high - 1))


def test_the_documented_example():
    picture = Layout(HEADER, 2, bits=12, packing="rgb").encode(np.array([0x123, 0xABC]), noise())
    checksum = zlib.crc32(bytes.fromhex("0c 0123 0abc")).to_bytes(4, "little")
    assert picture[0, :5].tobytes() == bytes.fromhex("090909 c8c8c8 0123 0abc") + checksum + b"\0"


@pytest.mark.parametrize("bits", [1, 8, 9, 16])
@pytest.mark.parametrize("packing", ["grey", "rgb"])
@pytest.mark.parametrize("checksum", [True, False])
def test_round_trip_changes_only_the_data_pixels(bits, packing, checksum):
    layout, leds, lcd = Layout(HEADER, 7, bits, 1, packing, checksum), noise(7, 2**bits), noise()
    decoded_leds, decoded_lcd = layout.decode(layout.encode(leds, lcd))
    assert decoded_leds.tolist() == leds.tolist()
    assert np.array_equal(lcd, noise())
    lcd.reshape(-1, 3)[10 : 10 + layout.pixel_count] = 0
    assert np.array_equal(decoded_lcd, lcd)


def test_in_place_writes_through_a_view_of_a_bgra_buffer():
    layout, buffer = Layout(HEADER, 20, packing="rgb"), noise((4, 12, 4))
    layout.encode(np.arange(20), buffer[:, :10, 2::-1], in_place=True)
    assert layout.decode(buffer[:, :10, 2::-1])[0].tolist() == list(range(20))


@pytest.mark.parametrize("packing", ["grey", "rgb"])
def test_a_change_to_any_data_byte_is_refused(packing):
    layout = Layout(HEADER, 7, 16, packing=packing)
    for index in range(3 * layout.pixel_count):
        picture = layout.encode(noise(7, 2**16), noise())
        picture.ravel()[index] ^= 1
        with pytest.raises(SignalError):
            layout.decode(picture)


def test_another_bit_depth_is_refused():
    with pytest.raises(SignalError, match="checksum"):
        Layout(HEADER, 2, 12).decode(Layout(HEADER, 2, 10).encode(np.array([5, 6]), noise()))


@pytest.mark.parametrize(
    ("leds", "lcd", "message"),
    [
        ([1, 256], noise(), "more than 8 bits"),
        ([1, -1], noise(), "whole-number"),
        ([1, 0.5], noise(), "whole-number"),
        ([1], noise(), "takes 2"),
        ([1, 2], noise((1, 7, 3)), "do not fit"),
        ([1, 2], noise(high=1024), "8 bits per channel"),
    ],
)
def test_what_does_not_fit_is_refused(leds, lcd, message):
    with pytest.raises(SignalError, match=message):
        Layout(HEADER, 2).encode(np.array(leds), lcd)
