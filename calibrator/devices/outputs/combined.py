"""A whole display, from a driver for its LEDs and one for its LCD."""

from contextlib import ExitStack

import numpy as np

from calibrator.devices.outputs.controller import ControllerOutput
from calibrator.devices.protocols import LedOutput, VideoOutput
from calibrator.devices.video_signal import carries_leds, encode_signal
from calibrator.model.display import Display
from calibrator.model.errors import InputError
from calibrator.model.frame import Frame, check_power, checked_frame, make_frame


class CombinedOutput:
    """Without an LED output, the LED codes travel in the picture if the display's signal has room for them."""

    simulated = False

    def __init__(
        self, display: Display, leds: LedOutput | None, video: VideoOutput | None, cells: LedOutput | None = None
    ) -> None:
        self._display, self.leds, self.video, self._cells = display, leds, video, cells
        self._halves = [half for half in (leds, cells, video) if half is not None]
        self._leds_in_video = leds is None and carries_leds(display)
        self.description = " + ".join(half.description for half in self._halves)

    def show(self, frame: Frame, *, lcd_unchanged: bool = False) -> None:
        frame = checked_frame(self._display, frame)
        check_power(self._display, frame.leds)
        if self.video and self._leds_in_video:
            self.video.show_picture(encode_signal(self._display, frame))
        elif self.video and not lcd_unchanged:
            if self._display.lcd.bits != 8:
                raise InputError(f"A window shows 8-bit codes, but the LCD of {self._display.name} has other bits.")
            picture = frame.lcd if frame.lcd.ndim == 3 else np.hstack(list(frame.lcd))
            self.video.show_picture(picture.astype(np.uint8, copy=False))
        if self._cells and frame.cells is not None:
            self._cells.show_leds(frame.cells.ravel())
        if self.leds and not self._leds_in_video:
            self.leds.show_leds(frame.leds)

    def prefer_video_for_leds(self) -> None:
        """Have a controller that sits in the video path read the LED codes there: in step, and at the video's rate."""
        if (
            self.video
            and carries_leds(self._display)
            and isinstance(self.leds, ControllerOutput)
            and self.leds.has_video
        ):
            self.leds.follow_video()
            self._leds_in_video = True

    def check(self) -> None:
        for half in self._halves:
            half.check()

    def blank(self) -> None:
        if self.leds:
            self.leds.blank()
        elif self._leds_in_video:
            self.show(make_frame(self._display))

    def close(self) -> None:
        with ExitStack() as stack:
            for half in self._halves:
                stack.callback(half.close)
