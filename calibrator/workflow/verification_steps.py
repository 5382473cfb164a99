"""The frames that a profile is checked on. The fit never sees their measurements."""

from collections.abc import Callable, Iterator

import numpy as np

from calibrator.model.display import Display
from calibrator.model.forward import EFFECTIVE_PEAK_SHARE
from calibrator.model.frame import Frame, make_frame
from calibrator.model.profile import Profile
from calibrator.rendering.catalogue import catalogue_for
from calibrator.rendering.render import Renderer
from calibrator.rendering.scenes import natural_scenes
from calibrator.workflow import led_patterns
from calibrator.workflow.meter_steps import centre_spot_px, outer_spots_px
from calibrator.workflow.steps import Draft, Role

_SPOT_DRIVE = 0.55
# LED drive as a fraction of the flat field's, and LCD drives: from near black to bright, and mixed colours.
_CENTRE_PATCHES = (
    (1.0, (0.93, 0.93, 0.93)),
    (0.53, (0.71, 0.71, 0.71)),
    (0.77, (0.89, 0.62, 0.47)),
    (0.36, (0.35, 0.58, 0.86)),
    (0.87, (0.31, 0.66, 0.24)),
    (0.19, (0.77, 0.2, 0.55)),
    (0.29, (0.27, 0.27, 0.27)),
    (0.14, (0.11, 0.11, 0.11)),
)


# From a backlight's level as a fraction of the flat field's, and the drives of red, green and blue.
Patch = Callable[[Display, float, tuple[float, ...]], Frame]


def lcd_patch(display: Display, level: float, drives: tuple[float, ...]) -> Frame:
    leds = np.ceil(level * led_patterns.flat(display))
    return make_frame(display, leds, np.rint(np.multiply(drives, display.lcd.max_code)))


def verification_drafts(display: Display, make_patch: Patch = lcd_patch) -> Iterator[Draft]:
    centre_px = centre_spot_px(display)
    if not display.lcd.monochrome:
        yield Draft(Role.VERIFY_COLOUR, "colour-bars", _colour_bars(display))
    for name, frame in _scenes(display):
        yield Draft(Role.VERIFY_SCENE, name, frame)
        yield Draft(Role.VERIFY_SCENE, name, frame, centre_px)

    def patch(number: int, level: float, drives: tuple[float, ...], spot_px: tuple[float, float]) -> Draft:
        return Draft(Role.VERIFY_PATCH, f"patch-{number}", make_patch(display, level, drives), spot_px)

    for number, (level, drives) in enumerate(_CENTRE_PATCHES):
        yield patch(number + 1, level, drives, centre_px)
    for number, spot_px in enumerate(outer_spots_px(display)):
        yield patch(len(_CENTRE_PATCHES) + number + 1, 0.95 - 0.09 * number, (0.84 - 0.04 * number,) * 3, spot_px)


def spot_radius_px(display: Display) -> float:
    """The radius of the even grey disc in each scene, where the meter ties that photograph to cd/m²."""
    return 0.07 * min(display.lcd.width, display.lcd.height)


def _colour_bars(display: Display) -> Frame:
    """Red, green and blue thirds, from which the camera's channels are weighted into luminance."""
    channel_of_column = np.arange(display.lcd.width) * 3 // display.lcd.width
    return make_frame(
        display, led_patterns.flat(display), np.eye(3, dtype=int)[channel_of_column] * display.lcd.max_code
    )


def _scenes(display: Display) -> Iterator[tuple[str, Frame]]:
    """Rendered with the nominal profile: any natural frame serves, so the plan needs no fit first."""
    renderer = Renderer(Profile.nominal(display), catalogue_for(display).planning)
    all_on = np.full(display.backlight.count, display.backlight.max_code)
    highlight_cd_m2 = EFFECTIVE_PEAK_SHARE * float(renderer.model.backlight_cd_m2(all_on).mean())
    x_px, y_px = centre_spot_px(display)
    rows, columns = np.ogrid[: display.lcd.height, : display.lcd.width]
    disc = (np.hypot(columns - x_px, rows - y_px) <= spot_radius_px(display))[..., None]
    for name, scene in natural_scenes(display.lcd.width, display.lcd.height).items():
        even = max(float(scene[disc[..., 0]].max()), 0.05)  # so that a fine backlight is smooth there too
        frame = renderer.render(highlight_cd_m2 * np.where(disc, min(even, 1), scene))
        yield (
            name,
            make_frame(
                display, frame.leds, np.where(disc, round(_SPOT_DRIVE * display.lcd.max_code), frame.lcd), frame.cells
            ),
        )
