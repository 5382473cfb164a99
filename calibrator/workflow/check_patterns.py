"""Frames for checking a display by eye or with a meter. They are raw codes, within the power limit."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from calibrator.model.display import Display
from calibrator.model.errors import InputError
from calibrator.model.frame import Frame, make_frame
from calibrator.model.record import Floats, Mask

_WINDOW_AREA = 0.1
_BARS = np.array([(1, 1, 1), (1, 1, 0), (0, 1, 1), (0, 1, 0), (1, 0, 1), (1, 0, 0), (0, 0, 1), (0, 0, 0)])

# From points as fractions of its width and height, to where the pattern is bright.
_Shape = Callable[[Floats, Floats], Mask]


def single_led(display: Display, led: int, code: int) -> Frame:
    """One LED behind a white LCD."""
    count = display.backlight.count
    if not 0 <= led < count:
        raise InputError(f"{display.name} has LEDs 0 to {count - 1}, and no LED {led}.")
    return _frame(display, np.arange(count) == led, code, 1.0)


def _frame(display: Display, lit: ArrayLike, code: int, lcd_drives: ArrayLike) -> Frame:
    on = np.broadcast_to(lit, display.backlight.count)
    affordable = min(code, display.affordable_plain_code(int(np.count_nonzero(on))))
    return make_frame(display, on * affordable, np.rint(np.asarray(lcd_drives) * display.lcd.max_code))


def _centres(count: int) -> Floats:
    return (np.arange(count) + 0.5) / count


def _shaped(display: Display, code: int, shape: _Shape) -> Frame:
    lcd = display.lcd
    across, down = ((display.emitter_places_px + 0.5) / (lcd.width, lcd.height)).T
    return _frame(
        display, shape(across, down), code, shape(_centres(lcd.width), _centres(lcd.height)[:, None])[..., None]
    )


def _window(across: Floats, down: Floats) -> Mask:
    return np.maximum(np.abs(across - 0.5), np.abs(down - 0.5)) < np.sqrt(_WINDOW_AREA) / 2


def _checkerboard(across: Floats, down: Floats) -> Mask:
    return (np.floor(4 * across) + np.floor(4 * down)) % 2 == 0


def _bars(display: Display, code: int) -> Frame:
    if not display.lcd.monochrome:
        return _frame(display, True, code, _BARS[(len(_BARS) * _centres(display.lcd.width)).astype(int)])
    white = _frame(display, True, code, 1.0)
    bars = (len(_BARS) * display.emitter_places_px[:, 0] / display.lcd.width).astype(int).clip(0, len(_BARS) - 1)
    return make_frame(display, white.leds * np.pad(_BARS[bars], ((0, 0), (0, white.leds.shape[2] - 3))), white.lcd)


def _pixel_grid(display: Display, code: int) -> Frame:
    """Lines one pixel wide, with one on each edge: scaling blurs them, and overscan cuts them off."""
    lines = np.zeros((display.lcd.height, display.lcd.width, 1))
    lines[::32] = lines[:, ::32] = lines[-1] = lines[:, -1] = 1
    return _frame(display, True, code, lines)


# Each takes the code for its lit LEDs.
PATTERNS: dict[str, Callable[[Display, int], Frame]] = {
    "White": lambda display, code: _frame(display, True, code, 1.0),
    "Black LCD, LEDs on": lambda display, code: _frame(display, True, code, 0.0),
    "10% window": lambda display, code: _shaped(display, code, _window),
    "Checkerboard, 4 × 4": lambda display, code: _shaped(display, code, _checkerboard),
    "Grey ramp": lambda display, code: _frame(display, True, code, np.linspace(0, 1, display.lcd.width)[:, None]),
    "Colour bars": _bars,
    "Pixel grid": _pixel_grid,
}
