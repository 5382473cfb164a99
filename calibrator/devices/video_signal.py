"""Frames as the pictures that a display's video input takes, with the LED codes among the pixels."""

import numpy as np

from calibrator.model.display import Display
from calibrator.model.errors import InputError
from calibrator.model.frame import Frame, check_power, checked_frame
from firmware_protocol.dvi_plus import DVI_PLUS
from firmware_protocol.in_band import Layout, Picture, SignalError, greys


def carries_leds(display: Display) -> bool:
    return display.signal is not None and display.signal.encoding != "brightside"


def signal_layout(display: Display) -> Layout:
    """Where the LED codes go. Raises an ``InputError`` that says why if the signal cannot carry them."""
    signal, leds = display.signal, display.backlight
    if signal is None:
        raise InputError(
            f"The video signal of {display.name} cannot carry LED codes: its description has no [signal] table. "
            "Add one if its controller reads them from the picture; otherwise use .npz frames and a serial output."
        )
    if signal.encoding == "brightside":
        raise InputError(
            f"The video signal of {display.name} cannot be written or read: BrightSide's frame layout is "
            "unpublished. Use .npz frames, and pass their codes to the maker's own library."
        )
    if signal.encoding == "dvi-plus":
        return DVI_PLUS
    header = greys(*signal.signature, *[0] * (signal.header_pixels - len(signal.signature)))
    return Layout(header, leds.count, leds.bits, signal.row, signal.packing, signal.checksum == "crc32")


def encode_signal(display: Display, frame: Frame, *, in_place: bool = False) -> Picture:
    """Shape (height, width, 3). ``in_place`` allows it to write over a writable ``frame.lcd``, to spare a copy."""
    layout, checked = signal_layout(display), checked_frame(display, frame)
    check_power(display, checked.leds)
    if in_place and frame.lcd.dtype == np.uint8 and frame.lcd.flags.writeable and 0 not in frame.lcd.strides:
        return layout.encode(checked.leds, frame.lcd.view(np.uint8), in_place=True)
    return layout.encode(checked.leds, checked.lcd.astype(np.uint8, copy=False))


def decode_signal(display: Display, picture: Picture) -> Frame:
    """The frame's LCD is black in ``display.data_pixels``, for which the picture holds no LCD codes."""
    layout, lcd = signal_layout(display), display.lcd
    if picture.shape[:2] != (lcd.height, lcd.width):
        size = "×".join(map(str, picture.shape[1::-1]))
        raise InputError(f"The picture is {size}, but the signal of {display.name} is {lcd.width}×{lcd.height}.")
    try:
        return checked_frame(display, Frame(*layout.decode(picture)))
    except SignalError as error:
        raise InputError(
            f"The picture is not a video signal of {display.name}: {error}. Make it with calibrator render, and "
            "keep it from scaling, colour management and lossy compression."
        ) from None
