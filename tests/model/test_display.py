import numpy as np
import pytest

from calibrator.model.display import LedArray
from calibrator.model.errors import InputError
from calibrator.model.frame import Frame, checked_frame, make_frame
from tests.model.imperfect import HEIGHT, WIDTH, imperfect_profile

DISPLAY = imperfect_profile(limit_watts=10.5, led_bits=10).display


@pytest.mark.parametrize(
    ("layout", "expected"),
    [
        ("grid", [[1, 2], [11, 2], [1, 10], [11, 10], [1, 18], [11, 18]]),
        ("hex", [[1, 2], [11, 2], [6, 10], [1, 18], [11, 18]]),
    ],
)
def test_leds_are_numbered_along_rows_from_the_top(layout, expected):
    assert LedArray(layout=layout, rows=3, columns=2, origin=(1, 2), pitch=(10, 8)).positions_px.tolist() == expected


def test_power_limit_rounds_down():
    assert DISPLAY.max_code_sum == 10741
    assert DISPLAY.watts(np.full(38, 1023, np.uint16)) == 38


def test_codes_are_broadcast_in_a_type_that_holds_them():
    frame = make_frame(DISPLAY, 1023, (255, 0, 7))
    assert frame.leds.tolist() == [1023] * 38
    assert frame.lcd.shape == (HEIGHT, WIDTH, 3)
    assert frame.lcd[-1, -1].tolist() == [255, 0, 7]


@pytest.mark.parametrize("code", [-1, 1024, 0.5, np.nan, np.inf, True, "1"])
def test_impossible_codes_are_refused(code):
    with pytest.raises(InputError, match="leds"):
        make_frame(DISPLAY, code)


def test_transposed_frame_is_refused():
    with pytest.raises(InputError, match="shape"):
        checked_frame(DISPLAY, Frame(np.zeros(38, int), np.zeros((WIDTH, HEIGHT, 3), int)))
