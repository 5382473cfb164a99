"""The patterns that the meter reads for the fit. All fill the screen, so the size of its spot does not matter."""

from collections.abc import Iterator

import numpy as np

from calibrator.model.display import Display
from calibrator.model.frame import make_frame
from calibrator.workflow import led_patterns
from calibrator.workflow.steps import Draft, Role

LCD_RAMPS = {"grey": (1, 1, 1), "red": (1, 0, 0), "green": (0, 1, 0), "blue": (0, 0, 1)}
MOST_READINGS = 192  # with the repeats of doubtful ones, about 200
_LCD_LEVELS = 20
_MOST_FINE_CODES = 4  # below the first code of 8 bits
_FEW_LEDS_DRIVES = (0.1, 0.15, 0.22, 0.3, 0.45, 0.6, 0.75, 0.86, 0.95, 1.0)
# Clockwise around the screen, so that the meter is carried the shortest way.
_OUTER_SPOTS = (
    (0.07, 0.1), (0.5, 0.1), (0.93, 0.1), (0.93, 0.5), (0.93, 0.9), (0.5, 0.9), (0.07, 0.9), (0.07, 0.5),
)  # fmt: skip


def lcd_colours(display: Display) -> list[str]:
    """The ramps that this LCD can show."""
    return ["grey"] if display.lcd.monochrome else list(LCD_RAMPS)


def centre_spot_px(display: Display) -> tuple[float, float]:
    return led_patterns.screen_point_px(display, 0.5, 0.5)


def outer_spots_px(display: Display) -> list[tuple[float, float]]:
    return [led_patterns.screen_point_px(display, *spot) for spot in _OUTER_SPOTS]


def meter_drafts(display: Display, backlight_ramps: list[Draft] | None = None) -> Iterator[Draft]:
    """White at the centre recurs as the reference for drift, twice at each end so that a wild one shows there too.

    ``backlight_ramps`` replace the ramps of white LEDs.
    """
    centre_px, white = centre_spot_px(display), _white(display)
    black = Draft(Role.BLACK, "black", make_frame(display, white.frame.leds, 0), centre_px)
    dark = Draft(Role.DARK, "dark", make_frame(display, 0, 0), centre_px)
    # White comes first, because some meters drop out of remote mode on a dark first reading.
    yield from (white, white, dark)
    levels = np.unique(np.ceil(np.linspace(0, 1, _LCD_LEVELS + 1)[1:] ** 1.25 * display.lcd.max_code).astype(int))
    for colour in lcd_colours(display):
        yield black
        ramp = [lcd_draft(display, colour, level) for level in (levels[:-1] if colour == "grey" else levels)]
        if colour == "grey":
            ramp.insert(len(ramp) // 2, white)  # a cold display changes fastest during the first ramp
        yield from ramp
        yield white
    yield Draft(Role.UNLIT, "unlit", make_frame(display, 0, display.lcd.max_code), centre_px)
    led_drafts = led_ramps(display) if backlight_ramps is None else backlight_ramps
    yield from (*led_drafts[: len(led_drafts) // 2], white, *led_drafts[len(led_drafts) // 2 :], dark, white)
    for spot_px in outer_spots_px(display):
        yield from [Draft(white.role, white.name, white.frame, spot_px)] * 2


def closing_drafts(display: Display) -> list[Draft]:
    """The meter returns to the centre at the very end, so that references enclose the outer spots too."""
    return [_white(display)] * 2


def lcd_draft(display: Display, colour: str, code: int) -> Draft:
    frame = make_frame(display, led_patterns.flat(display), code * np.array(LCD_RAMPS[colour]))
    return Draft(Role.LCD, f"{colour}-{code}", frame, centre_spot_px(display))


def led_draft(display: Display, role: Role, code: int) -> Draft:
    """As many LEDs as the power limit allows at full code, or only a few, which hardly load the supply."""
    centre_px, max_code = centre_spot_px(display), display.backlight.max_code
    many = max(display.max_plain_code_sum // max_code, 1)
    few = min(max(many // 20, 4 if many >= 40 else 2), many)
    leds = led_patterns.nearest(display, centre_px, many if role == Role.MANY_LEDS else few)
    frame = make_frame(display, led_patterns.lit(display, leds, code / max_code), display.lcd.max_code)
    return Draft(role, f"{role}-{code}", frame, centre_px)


def _white(display: Display) -> Draft:
    frame = make_frame(display, led_patterns.flat(display), display.lcd.max_code)
    return Draft(Role.FLAT, "white", frame, centre_spot_px(display))


def led_ramps(display: Display) -> list[Draft]:
    max_code = display.backlight.max_code
    ladder = led_patterns.code_ladder(max_code)
    fine = ladder[ladder < max_code // 255]
    if len(fine) > _MOST_FINE_CODES:
        ladder = np.setdiff1d(ladder, np.setdiff1d(fine, fine[::2][:_MOST_FINE_CODES]))
    ladder = ladder[ladder <= display.max_plain_code_sum]
    some_codes = np.unique([ladder[np.abs(ladder - drive * max_code).argmin()] for drive in _FEW_LEDS_DRIVES])
    ramps = {Role.MANY_LEDS: ladder, Role.FEW_LEDS: some_codes}
    return [led_draft(display, role, code) for role, codes in ramps.items() for code in codes]
