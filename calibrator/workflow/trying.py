"""Trying one device at a time, before a run. Each leaves the LEDs off."""

from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from calibrator.devices.protocols import AnyCamera, CardCamera, Meter, Output, TetheredCamera
from calibrator.devices.spec import Person
from calibrator.formats.atomic import write_bytes
from calibrator.formats.raw import read_raw
from calibrator.model.display import Display
from calibrator.model.errors import InputError
from calibrator.model.frame import Frame, make_frame
from calibrator.model.reading import Reading
from calibrator.workflow import led_patterns
from calibrator.workflow.glimpses import PhotoGlimpse
from calibrator.workflow.meter_steps import centre_spot_px
from calibrator.workflow.presenting import dark_afterwards, presented, wait

_BLINKS, _BLINK_S = 3, 0.4
_WALK_DRIVE = 0.5


def white(display: Display) -> Frame:
    return make_frame(display, led_patterns.flat(display), display.lcd.max_code)


def one_led(display: Display, led: int) -> Frame:
    return make_frame(display, led_patterns.lit(display, led, _WALK_DRIVE), display.lcd.max_code)


def blink(display: Display, output: Output) -> None:
    with dark_afterwards(output):
        for frame in _BLINKS * (white(display), make_frame(display)):
            output.show(frame)
            wait(output, _BLINK_S)


def read_white(display: Display, output: Output, meter: Meter, settle_s: float) -> Reading:
    meter.aim(centre_spot_px(display))
    with dark_afterwards(output), presented(output, white(display), settle_s):
        return meter.read()


def photograph_white(
    display: Display,
    output: Output,
    camera: AnyCamera,
    time_s: float,
    settle_s: float,
    person: Person,
    while_waiting: Callable[[], None],
) -> PhotoGlimpse | None:
    """At the camera's nearest time, if it lets us choose. None if the photo stays on its card."""
    with dark_afterwards(output), presented(output, white(display), settle_s):
        if isinstance(camera, CardCamera):
            person.confirm("The display is white. Frame, focus and shoot.")
            return None
        if isinstance(camera, TetheredCamera):
            photos = camera.collect("the white screen", while_waiting)
        else:
            photos = [camera.expose(min(camera.shutter_times_s, key=lambda each: max(each / time_s, time_s / each)))]
    if not photos:
        raise InputError("No photo arrived. Shoot while the display is white.")
    with TemporaryDirectory() as folder:
        path = Path(folder) / f"test{photos[0].suffix}"
        write_bytes(path, photos[0].content)
        return PhotoGlimpse.of(read_raw(path))
