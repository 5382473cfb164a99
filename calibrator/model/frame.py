"""The codes that are sent to a display at one moment."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from calibrator.model.display import Display
from calibrator.model.errors import InputError
from calibrator.model.record import Integers


@dataclass(frozen=True, eq=False)
class Frame:
    """``leds`` has shape (N,) for white LEDs; ``lcd`` has shape (height, width, 3)."""

    leds: Integers
    lcd: Integers


def make_frame(display: Display, leds: ArrayLike = 0, lcd: ArrayLike = 0) -> Frame:
    """Broadcast codes to the display's shapes: ``make_frame(display, 128, (255, 0, 0))`` is plain red."""
    return Frame(
        np.broadcast_to(_as_codes("leds", leds, display.backlight.max_code), (display.backlight.count,)),
        np.broadcast_to(_as_codes("lcd", lcd, display.lcd.max_code), (display.lcd.height, display.lcd.width, 3)),
    )


def checked_frame(display: Display, frame: Frame) -> Frame:
    """Return the frame with unsigned codes, or raise if it was not made for this display."""
    shapes = {"leds": (display.backlight.count,), "lcd": (display.lcd.height, display.lcd.width, 3)}
    for name, shape in shapes.items():
        if (found := np.shape(getattr(frame, name))) != shape:
            raise InputError(f"The frame's {name} has shape {found}, but {display.name} needs {shape}.")
    return make_frame(display, frame.leds, frame.lcd)


def check_power(display: Display, led_codes: Integers, source: str = "The frame") -> None:
    """The last guard before codes reach a display."""
    if int(led_codes.sum(dtype=np.int64)) > display.max_code_sum:
        assert display.power
        raise InputError(
            f"{source} would draw {display.watts(led_codes):.1f} W, above the power limit of {display.name}, which is "
            f"{display.power.limit_watts:g} W. Dim it, or render it with this display's profile."
        )


def _as_codes(name: str, values: ArrayLike, max_code: int) -> Integers:
    codes = np.asarray(values)
    if not (codes.dtype.kind in "iu" or (codes.dtype.kind == "f" and (codes == np.round(codes)).all())):
        raise InputError(f"The frame's {name} must hold whole-number codes from 0 to {max_code}.")
    if codes.min() < 0 or codes.max() > max_code:
        raise InputError(
            f"The frame's {name} runs from {codes.min()} to {codes.max()}; this display takes 0 to {max_code}."
        )
    return codes.astype(np.min_scalar_type(max_code), copy=False)
