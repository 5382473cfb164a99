"""The patterns that the meter reads for the fit. All fill the screen, so the size of its spot does not matter."""

from collections.abc import Iterator

import numpy as np

from calibrator.model.display import Display
from calibrator.model.frame import make_frame
from calibrator.workflow import led_patterns
from calibrator.workflow.steps import Draft, Role

LCD_RAMPS = {"grey": (1, 1, 1), "red": (1, 0, 0), "green": (0, 1, 0), "blue": (0, 0, 1)}
_LCD_LEVELS = 22
_FEW_LEDS_DRIVES = (0.1, 0.15, 0.22, 0.3, 0.45, 0.6, 0.75, 0.86, 0.95, 1.0)
# Clockwise around the screen, so that the meter is carried the shortest way.
_OUTER_SPOTS = (
    (0.07, 0.1), (0.5, 0.1), (0.93, 0.1), (0.93, 0.5), (0.93, 0.9), (0.5, 0.9), (0.07, 0.9), (0.07, 0.5),
)  # fmt: skip


def centre_spot_px(display: Display) -> tuple[float, float]:
    return led_patterns.screen_point_px(display, 0.5, 0.5)


def outer_spots_px(display: Display) -> list[tuple[float, float]]:
    return [led_patterns.screen_point_px(display, *spot) for spot in _OUTER_SPOTS]


def meter_drafts(display: Display) -> Iterator[Draft]:
    centre_px, flat = centre_spot_px(display), led_patterns.flat(display)
    white = Draft(Role.FLAT, "white", make_frame(display, flat, display.lcd.max_code), centre_px)
    black = Draft(Role.BLACK, "black", make_frame(display, flat, 0), centre_px)
    dark = Draft(Role.DARK, "dark", make_frame(display, 0, 0), centre_px)
    # White comes first, because some meters drop out of remote mode on a dark first reading.
    yield from (white, dark)
    levels = np.unique(np.ceil(np.linspace(0, 1, _LCD_LEVELS + 1)[1:] ** 1.25 * display.lcd.max_code).astype(int))
    for colour, channels in LCD_RAMPS.items():
        yield black
        for level in levels:
            yield Draft(Role.LCD, f"{colour}-{level}", make_frame(display, flat, level * np.array(channels)), centre_px)
        yield white
    yield Draft(Role.UNLIT, "unlit", make_frame(display, 0, display.lcd.max_code), centre_px)
    yield from _led_ramps(display)
    yield from (dark, white)
    for spot_px in outer_spots_px(display):
        yield from [Draft(white.role, white.name, white.frame, spot_px)] * 2


def _led_ramps(display: Display) -> Iterator[Draft]:
    """As many LEDs as the power limit allows at full code, and again only a few, which hardly load the supply."""
    centre_px, max_code = centre_spot_px(display), display.backlight.max_code
    many = max(display.max_code_sum // max_code, 1)
    ladder = led_patterns.code_ladder(max_code)
    ladder = ladder[ladder <= display.max_code_sum]
    some_codes = np.unique([ladder[np.abs(ladder - drive * max_code).argmin()] for drive in _FEW_LEDS_DRIVES])
    few = min(max(many // 20, 4 if many >= 40 else 2), many)
    for role, count, codes in ((Role.MANY_LEDS, many, ladder), (Role.FEW_LEDS, few, some_codes)):
        leds = led_patterns.nearest(display, centre_px, count)
        for code in codes:
            frame = make_frame(display, led_patterns.lit(display, leds, code / max_code), display.lcd.max_code)
            yield Draft(role, f"{role}-{code}", frame, centre_px)
