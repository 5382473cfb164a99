"""The output drivers. A display needs one for its LEDs and one for its LCD, unless its video signal carries both."""

import math
from collections.abc import Sequence
from contextlib import ExitStack, closing
from typing import Any

from calibrator.devices.drivers import Driver, open_driver
from calibrator.devices.outputs.combined import CombinedOutput
from calibrator.devices.protocols import Output
from calibrator.devices.spec import Spec
from calibrator.devices.video_signal import carries_leds, signal_layout
from calibrator.model.display import Display, LedArray
from calibrator.model.errors import InputError

_HERE = "calibrator.devices.outputs"

LED_OUTPUTS = {
    "serial": Driver(
        f"{_HERE}.controller:ControllerOutput",
        "serial:PORT[+PORT…]",
        "Our Arduino or FPGA controller",
        ("baud", "leds", "timeout", "cells", "cell-counts"),
    ),
    "adalight": Driver(
        f"{_HERE}.led_strip:open_adalight", "adalight:PORT", "Adalight or WLED", ("baud", "pack", "cells")
    ),
    "tpm2": Driver(f"{_HERE}.led_strip:open_tpm2", "tpm2:PORT", "A TPM2 board, or WLED", ("baud", "pack", "cells")),
    "projector": Driver(
        f"{_HERE}.projector:ProjectorOutput", "projector:SCREEN", "A projector behind the LCD", ("x", "y")
    ),
}
VIDEO_OUTPUTS = {
    "window": Driver(
        f"{_HERE}.window:open_window", "window[:SCREEN]", "A full-screen window for the LCD or DVI+", ("x", "y")
    ),
}
OUTPUTS = LED_OUTPUTS | VIDEO_OUTPUTS


def open_output(specs: Sequence[Spec], display: Display, whole: bool) -> Output:
    """Open at most one LED output and one video output. With ``whole``, together they must reach LEDs and LCD."""
    for_leds, for_video = ([spec for spec in specs if spec.driver in table] for table in (LED_OUTPUTS, VIDEO_OUTPUTS))
    for spec in specs:
        if spec.driver not in OUTPUTS:
            open_driver("output", OUTPUTS, spec)
    if len(for_leds) > 1 or len(for_video) > 1:
        raise InputError("Give at most one --output for the LEDs and one for the LCD. Join boards as serial:COM3+COM4.")
    if whole and not for_video:
        raise InputError("Nothing would show the LCD's patterns. Add --output window, or window:SCREEN.")
    if whole and not for_leds and not carries_leds(display):
        if display.signal:
            signal_layout(display)  # says why this kind of signal cannot be written
        raise InputError(
            f"Nothing would drive the LEDs: the video signal of {display.name} does not carry them. Add an --output "
            f"for them ({', '.join(LED_OUTPUTS)}), or describe the signal under [signal]."
        )
    for spec in for_leds:
        if spec.driver != "projector" and not display.has_leds:
            raise InputError(f"{display.name} has a projector. Name its screen, as in --output projector:3.")
        if spec.driver != "serial" and display.has_leds and display.backlight.codes_per_emitter > 1:
            raise InputError(f"The LEDs of {display.name} have colours and fields, which only --output serial carries.")
    cells = [each for spec in for_leds for each in _cell_specs(spec, display)]
    with ExitStack() as on_failure:
        halves: list[Any] = [None, None, None]
        for half, chosen in enumerate((for_leds, for_video)):
            for spec in chosen:
                halves[half] = on_failure.enter_context(closing(open_driver("output", OUTPUTS, spec, display)))
        for spec in cells:
            halves[2] = on_failure.enter_context(closing(open_driver("output", OUTPUTS, spec, _cells_as_leds(display))))
        on_failure.pop_all()
    return CombinedOutput(display, *halves)


def _cell_specs(spec: Spec, display: Display) -> list[Spec]:
    """Cells have a controller of their own, of the same make as the LEDs'."""
    if ("cells" in spec.options) != bool(display.backlight.cell_shape):
        raise InputError(
            f"Name the controller of the cells of {display.name} too, as in {spec.driver}:{spec.address},cells=COM4."
            if display.backlight.cell_shape
            else f"{display.name} has no cells. Remove cells= from the output."
        )
    shared = {name: value for name, value in spec.options.items() if name not in ("cells", "leds", "cell-counts")}
    if "cell-counts" in spec.options:
        shared["leds"] = spec.options["cell-counts"]
    return [Spec(spec.driver, spec.options["cells"], shared)] if "cells" in spec.options else []


def _cells_as_leds(display: Display) -> Display:
    """To a controller, a cell is one more dimmed channel, without a power limit."""
    assert display.backlight.cell_shape
    count, bits = math.prod(display.backlight.cell_shape), display.backlight.cell_max_code.bit_length()
    channels = LedArray(layout="grid", rows=1, columns=count, origin=(0, 0), pitch=(1 / count, 1), bits=bits)
    return Display(name=f"The cell chain of {display.name}", lcd=display.lcd, backlight=channels)
