"""What the projector shows while the LCD is white."""

from collections.abc import Iterator

import numpy as np

from calibrator.model.display import Display
from calibrator.model.frame import make_frame
from calibrator.model.projector_backlight import projector_of
from calibrator.model.record import Floats, Mask
from calibrator.workflow import led_patterns
from calibrator.workflow.meter_steps import centre_spot_px
from calibrator.workflow.steps import Draft, Role

_KEY_PLACES = ((0.25, 0.25), (0.75, 0.25), (0.25, 0.75), (0.75, 0.75))
_KEY_REACHES = (0.02, 0.028, 0.037, 0.048)  # of the height
_DOTS_DOWN = 14
_RAMP_LEVELS = 28


def keys_px(display: Display) -> Floats:
    projector = projector_of(display)
    return np.rint(np.multiply(_KEY_PLACES, (projector.width, projector.height)))


def dots_px(display: Display) -> Floats:
    projector = projector_of(display)
    pitch_px = projector.height // _DOTS_DOWN
    axes = (
        np.arange(side % pitch_px // 2 + pitch_px // 2, side - pitch_px // 4, pitch_px)
        for side in (projector.width, projector.height)
    )
    return np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2).astype(np.float64)


def projected_drafts(display: Display) -> Iterator[Draft]:
    height, width = display.backlight.code_shape
    down, across = np.indices((height, width))
    dots = dots_px(display)
    patterns = (
        (Role.WARP, "projector-keys", _squares(display, keys_px(display), np.multiply(_KEY_REACHES, height))),
        (Role.WARP, "projector-dots", _squares(display, dots, np.full(len(dots), height / _DOTS_DOWN / 8))),
        (Role.BLUR, "projector-edge", across < width // 3),
        (Role.BLUR, "projector-checks", (across * 5 // width + down * 3 // height) % 2 == 0),
    )
    for role, name, lit in patterns:
        yield Draft(role, name, make_frame(display, lit.ravel() * led_patterns.flat(display), display.lcd.max_code))


def ramp_drafts(display: Display) -> list[Draft]:
    codes = np.unique(np.ceil(np.linspace(0, 1, _RAMP_LEVELS + 1)[1:] ** 1.2 * display.backlight.max_code).astype(int))
    white, spot_px = display.lcd.max_code, centre_spot_px(display)
    return [Draft(Role.PROJECTOR, f"projector-{code}", make_frame(display, code, white), spot_px) for code in codes]


def _squares(display: Display, centres_px: Floats, reaches_px: Floats) -> Mask:
    lit = np.zeros(display.backlight.code_shape, bool)
    for (x, y), reach in zip(centres_px.astype(int), reaches_px.astype(int), strict=True):
        lit[y - reach : y + reach + 1, x - reach : x + reach + 1] = True
    return lit
