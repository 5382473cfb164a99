"""Taking the pre-flight's readings and photographs. Nothing is kept."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TypeVar

import numpy as np

from calibrator.devices.protocols import Camera, Meter, Photo, TetheredCamera
from calibrator.devices.spec import Person
from calibrator.formats.atomic import write_bytes
from calibrator.formats.raw import read_bracket
from calibrator.model.display import Display
from calibrator.model.exposure import Exposure
from calibrator.model.frame import Frame, check_power, make_frame
from calibrator.model.reading import Reading
from calibrator.model.record import Floats, Integers
from calibrator.photometry.dot_chart import DotChart
from calibrator.photometry.exposure_ratios import stated_exposures_s
from calibrator.photometry.flicker import Flicker
from calibrator.photometry.merge import Merged, merge_bracket
from calibrator.photometry.picture import Picture
from calibrator.workflow import led_patterns
from calibrator.workflow.bracketing import Bracketer
from calibrator.workflow.measure import Bench, aiming_target
from calibrator.workflow.meter_steps import centre_spot_px, led_draft
from calibrator.workflow.photographs import picture_binning
from calibrator.workflow.preflight import charts
from calibrator.workflow.presenting import presented
from calibrator.workflow.progress import Progress
from calibrator.workflow.retry import despite_interruptions
from calibrator.workflow.settling import find_settle_s
from calibrator.workflow.steps import Role

T = TypeVar("T")

_LONGEST_S = 2.0
_HIGHLIGHT = 0.6  # of the sensor's range


@dataclass(frozen=True, eq=False)
class Photos:
    """The green channel of each pattern by name, on one scale. ``flicker`` is what white's bracket showed."""

    images: dict[str, Floats]
    flicker: Flicker | None


def end_leds(display: Display) -> dict[str, int]:
    return {"first LED": 0, "last LED": display.backlight.count - 1} if display.has_leds else {}


def take_readings(
    display: Display, bench: Bench, meter: Meter, person: Person, progress: Progress
) -> tuple[dict[str, Reading], float]:
    """The readings by pattern, and the settling time that they were given."""
    brightest_code = display.affordable_plain_code(1)
    frames = {
        "white": _lit(display, display.lcd.max_code),
        "brightest": led_draft(display, Role.MANY_LEDS, brightest_code).frame,
        **{name: _lit(display, codes) for name, codes in charts.trial_fields(display.lcd, regular=True).items()},
        "dark": make_frame(display),
    }
    if by_hand := not meter.aim(centre_spot_px(display)):
        bench.output.show(aiming_target(display, centre_spot_px(display)))
        person.confirm("Aim the meter at the middle of the rings.")
    if bench.find_settle:
        progress("Pre-flight readings", 0, len(frames))
        bench = replace(bench, settle_s=max(find_settle_s(display, bench.output, meter) or 0, bench.settle_s))
    readings = {}
    for done, (name, frame) in enumerate(frames.items(), start=1):
        readings[name] = _while_shown(display, bench, frame, meter.read)
        progress("Pre-flight readings", done, len(frames))
    if by_hand and bench.camera:
        person.confirm("Take the meter out of the camera's view.")
    return readings, bench.settle_s


def take_photos(display: Display, bench: Bench, camera: Camera | TetheredCamera, progress: Progress) -> Photos:
    """White gets a whole bracket. Where the shutter can be set, one frame then does for each other pattern."""
    lcd = display.lcd
    # Each frame comes with its exposure, as a multiple of white's.
    frames = {
        "white": (_lit(display, lcd.max_code), 1),
        "off": (make_frame(display), 1),
        "white again": (_lit(display, lcd.max_code), 1),
        "dots": (_lit(display, DotChart(lcd.width, lcd.height).white_pixels() * lcd.max_code), 1),
        "patches": (_lit(display, charts.patch_chart(lcd)), 1),
        "edges": (_lit(display, charts.edge_chart(display)), 1),
        **{
            name: (make_frame(display, led_patterns.lit(display, led), lcd.max_code), 1)
            for name, led in end_leds(display).items()
        },
        "unlit": (make_frame(display, 0, lcd.max_code), 1),
        "black": (_lit(display, 0), 100),
        "dark": (make_frame(display), 100),
    }
    images: dict[str, Floats] = {}
    white_s, flicker, black_levels = None, None, None
    for done, (name, (frame, stretch)) in enumerate(frames.items()):
        waiting = partial(progress, "Pre-flight photos", done, len(frames))
        time_s: float | None = white_s and max(min(stretch * white_s, _LONGEST_S), white_s)
        bracket = _while_shown(display, bench, frame, partial(_shoot, camera, name, time_s, waiting))
        if name == "off":  # one frame cannot check the black level that its file states
            black_levels = np.median(bracket[0].planes[:, ::4, ::4], axis=(1, 2))
        if len(bracket) == 1 and black_levels is not None:
            bracket = [replace(bracket[0], black_levels=black_levels)]
        merged = merge_bracket(bracket, trust_files=len(bracket) == 1)
        thin_lines = name in ("patches", "edges")  # which would be mended away as hot pixels
        images[name] = Picture.of(merged, picture_binning(display, merged.rgb.shape), not thin_lines).mixed()[0]
        if name == "white":
            white_s, flicker = _unclipped_time_s(bracket[0], merged), merged.flicker
        progress("Pre-flight photos", done + 1, len(frames))
    return Photos(images, flicker)


def _lit(display: Display, grey_codes: int | Integers) -> Frame:
    return make_frame(display, led_patterns.flat(display), np.asarray(grey_codes)[..., None])


def _while_shown(display: Display, bench: Bench, frame: Frame, capture: Callable[[], T]) -> T:
    def attempt() -> T:
        with presented(bench.output, frame, bench.settle_s):
            return capture()

    check_power(display, frame.leds)
    return despite_interruptions(attempt)


def _shoot(
    camera: Camera | TetheredCamera, name: str, time_s: float | None, waiting: Callable[[], None]
) -> list[Exposure]:
    with TemporaryDirectory() as scratch:
        photos: list[Photo] = []
        if isinstance(camera, TetheredCamera):
            photos = camera.collect(f"pre-flight: {name}", waiting)
        elif time_s is None:
            Bracketer(camera).shoot(Path(scratch))
        else:
            offered_s = sorted(camera.shutter_times_s)
            photos = [camera.expose(max((each for each in offered_s if each <= time_s), default=offered_s[0]))]
        for number, photo in enumerate(photos):
            write_bytes(Path(scratch) / f"{number:02}{photo.suffix}", photo.content)
        return read_bracket(Path(scratch))


def _unclipped_time_s(frame: Exposure, merged: Merged) -> float:
    """A merged bracket is in sensor ranges per unit of stated exposure."""
    assert frame.time_s
    exposure_per_s = stated_exposures_s([frame])[0] / frame.time_s
    return float(_HIGHLIGHT / (np.percentile(merged.rgb[::4, ::4].max(axis=-1), 99.9) * exposure_per_s))
