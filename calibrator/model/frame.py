"""The codes that are sent to a display at one moment."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from calibrator.model.display import Display
from calibrator.model.errors import InputError
from calibrator.model.record import Integers


@dataclass(frozen=True, eq=False)
class Frame:
    """``leds`` drives the backlight, with shape (N,) for white LEDs; ``lcd`` has shape (height, width, 3).

    Other kinds of display add axes, or ``cells`` for a modulator between the two.
    """

    leds: Integers
    lcd: Integers
    cells: Integers | None = None


def frame_shapes(display: Display) -> dict[str, tuple[int, ...]]:
    """Of the arrays that this display's frames have."""
    backlight = display.backlight
    fields = (backlight.fields,) if backlight.fields > 1 else ()
    shapes = {"leds": backlight.code_shape, "lcd": (*fields, display.lcd.height, display.lcd.width, 3)}
    return shapes | {"cells": backlight.cell_shape} if backlight.cell_shape else shapes


def make_frame(display: Display, leds: ArrayLike = 0, lcd: ArrayLike = 0, cells: ArrayLike | None = None) -> Frame:
    """Broadcast codes to the display's shapes: ``make_frame(display, 128, (255, 0, 0))`` is plain red.

    ``leds`` may be plain codes. Cells are open unless they are given.
    """
    backlight, shapes = display.backlight, frame_shapes(display)
    led_codes, lcd_codes = _as_codes("leds", leds, backlight.max_code), _as_codes("lcd", lcd, display.lcd.max_code)
    if led_codes.ndim == 1:
        led_codes = backlight.from_plain(led_codes)
    if display.lcd.monochrome and lcd_codes.ndim and lcd_codes.strides[-1] and (lcd_codes != lcd_codes[..., :1]).any():
        raise InputError(f"The frame's lcd has colours, but the LCD of {display.name} shows only greys.")
    cell_codes = None
    if "cells" in shapes:
        open_code = backlight.cell_max_code
        cell_codes = np.broadcast_to(
            _as_codes("cells", open_code if cells is None else cells, open_code), shapes["cells"]
        )
    return Frame(np.broadcast_to(led_codes, shapes["leds"]), np.broadcast_to(lcd_codes, shapes["lcd"]), cell_codes)


def checked_frame(display: Display, frame: Frame) -> Frame:
    """Return the frame with unsigned codes, or raise if it was not made for this display."""
    shapes = frame_shapes(display)
    if (frame.cells is None) == ("cells" in shapes):
        raise InputError(f"{display.name} needs a frame {'with' if frame.cells is None else 'without'} cells.")
    for name, shape in shapes.items():
        if (found := np.shape(getattr(frame, name))) != shape:
            raise InputError(f"The frame's {name} has shape {found}, but {display.name} needs {shape}.")
    return make_frame(display, frame.leds, frame.lcd, frame.cells)


def plain_view(display: Display, frame: Frame) -> Frame:
    """A calibration pattern as a display of white LEDs would have it: plain codes, and the first field."""
    return Frame(display.backlight.to_plain(frame.leds), frame.lcd[0] if frame.lcd.ndim > 3 else frame.lcd)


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
    # Where the type itself cannot hold a wrong code, live frames are spared two passes.
    fits = codes.dtype.kind == "u" and np.iinfo(codes.dtype).max <= max_code
    if not fits and (codes.min() < 0 or codes.max() > max_code):
        raise InputError(
            f"The frame's {name} runs from {codes.min()} to {codes.max()}; this display takes 0 to {max_code}."
        )
    return codes.astype(np.min_scalar_type(max_code), copy=False)
