"""The output drivers. A display needs one for its LEDs and one for its LCD, unless its video signal carries both."""

from collections.abc import Sequence
from contextlib import ExitStack, closing
from typing import Any

from calibrator.devices.drivers import Driver, open_driver
from calibrator.devices.outputs.combined import CombinedOutput
from calibrator.devices.protocols import Output
from calibrator.devices.spec import Spec
from calibrator.devices.video_signal import carries_leds, signal_layout
from calibrator.model.display import Display
from calibrator.model.errors import InputError

_HERE = "calibrator.devices.outputs"

LED_OUTPUTS = {
    "serial": Driver(
        f"{_HERE}.controller:ControllerOutput",
        "serial:PORT[+PORT…]",
        "Our Arduino or FPGA controller",
        ("baud", "leds", "timeout"),
    ),
    "adalight": Driver(f"{_HERE}.led_strip:open_adalight", "adalight:PORT", "Adalight or WLED", ("baud", "pack")),
    "tpm2": Driver(f"{_HERE}.led_strip:open_tpm2", "tpm2:PORT", "A TPM2 board, or WLED", ("baud", "pack")),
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
    with ExitStack() as on_failure:
        halves: list[Any] = [None, None]
        for half, chosen in enumerate((for_leds, for_video)):
            for spec in chosen:
                halves[half] = on_failure.enter_context(closing(open_driver("output", OUTPUTS, spec, display)))
        on_failure.pop_all()
    return CombinedOutput(display, *halves)
