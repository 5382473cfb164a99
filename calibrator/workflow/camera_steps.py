"""The patterns that are photographed for the fit."""

from collections.abc import Iterator
from itertools import chain, zip_longest

import numpy as np

from calibrator.model.display import Display
from calibrator.model.frame import Frame, make_frame
from calibrator.model.record import Integers, Mask
from calibrator.photometry.dot_chart import DotChart
from calibrator.workflow import led_patterns
from calibrator.workflow.steps import Draft, Role

_MIXTURE_SHARES = (0.15, 0.35, 0.5, 0.5)
_DIM_DRIVES = (0.1, 0.25)


def camera_drafts(display: Display, longest_period: int = led_patterns.LONGEST_LATTICE_PERIOD) -> Iterator[Draft]:
    yield from camera_calibration(display)
    yield from _psf_shape(display)
    white = display.lcd.max_code
    for number, leds in enumerate(led_patterns.lattices(display, longest_period), start=1):
        yield Draft(Role.LATTICE, f"lattice-{number}", make_frame(display, led_patterns.lit(display, leds), white))
    # On a memory card, even patterns can be told apart only by their neighbours, so mixtures separate them.
    yield from filter(None, chain.from_iterable(zip_longest(_mixtures(display), _faint_fields(display))))


def _mixtures(display: Display) -> Iterator[Draft]:
    """LEDs of all lattices shine together in these, which shows each lattice's exposure error."""
    random, count = np.random.default_rng(0), display.backlight.count
    for number, share in enumerate(_MIXTURE_SHARES, start=1):
        leds = led_patterns.lit(display, random.permutation(count)[: max(round(share * count), min(count, 2))])
        yield Draft(Role.MIXTURE, f"mixture-{number}", make_frame(display, leds, display.lcd.max_code))


def _faint_fields(display: Display) -> Iterator[Draft]:
    """Stuck LEDs show when all are off, and LEDs differ most in their response at low codes."""
    yield Draft(Role.UNLIT, "unlit", make_frame(display, 0, display.lcd.max_code))
    for number, drive in enumerate(_DIM_DRIVES, start=1):
        leds = led_patterns.lit(display, np.arange(display.backlight.count), drive)
        yield Draft(Role.DIM, f"dim-{number}", make_frame(display, leds, display.lcd.max_code))


def camera_calibration(display: Display) -> Iterator[Draft]:
    flat = led_patterns.flat(display)
    width, height = display.lcd.width, display.lcd.height
    yield Draft(Role.REGISTRATION, "dots", stencil(display, flat, DotChart(width, height).white_pixels()))
    yield Draft(Role.FLAT, "white", make_frame(display, flat, display.lcd.max_code))
    yield Draft(Role.BLACK, "black", make_frame(display, flat, 0))
    down, across = np.meshgrid(np.arange(height) / height, np.arange(width) / width, indexing="ij")
    yield Draft(Role.GLARE, "glare-wide", stencil(display, flat, across < 0.25))
    squares = (np.abs(across - 0.5) < 0.05) & (np.abs(down - 0.5) < 0.05 * width / height)
    yield Draft(Role.GLARE, "glare-narrow", stencil(display, flat, squares & (np.abs(down - 0.5) < 0.2)))
    yield Draft(Role.DARK, "dark", make_frame(display, 0, 0))


def _psf_shape(display: Display) -> Iterator[Draft]:
    """Single LEDs show the whole PSF. Its tail shows best with the bright core blacked out, and from many LEDs."""
    white, positions_px = display.lcd.max_code, display.leds.positions_px
    places = {"centre": (0.5, 0.5), "off-centre": (0.62, 0.4), "top-left": (0, 0), "bottom-right": (1, 1)}
    singles = {
        name: led_patterns.nearest(display, led_patterns.screen_point_px(display, *place), 1)
        for name, place in places.items()
    }
    for name, led in singles.items():
        yield Draft(Role.SINGLE, f"led-{name}", make_frame(display, led_patterns.lit(display, led), white))

    size_px = np.array([display.lcd.width, display.lcd.height])
    margin_px = min(1.5 * led_patterns.nominal_fwhm_px(display), size_px.min() / 3)
    few = max(display.backlight.count // 12, 1)
    groups = {
        "centre": singles["centre"],
        "right": np.argsort(-positions_px[:, 0], kind="stable")[:few],
        "bottom-left": led_patterns.nearest(display, (0, size_px[1]), max(few // 3, 1)),
    }
    y_px, x_px = np.ogrid[: size_px[1], : size_px[0]]
    for name, leds in groups.items():
        low, high = positions_px[leds].min(axis=0), positions_px[leds].max(axis=0)
        distance_px = np.hypot(x_px - np.clip(x_px, low[0], high[0]), y_px - np.clip(y_px, low[1], high[1]))
        yield Draft(
            Role.TAIL, f"tail-{name}", stencil(display, led_patterns.lit(display, leds), distance_px > margin_px)
        )


def stencil(display: Display, leds: Integers, white: Mask) -> Frame:
    return make_frame(display, leds, white[..., None] * np.uint16(display.lcd.max_code))
