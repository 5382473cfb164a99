"""The LCD as a full-screen window. A child process owns it, so that it stays painted while the caller blocks.

A request is a line, "check" or "show"; "show" is followed by the picture's RGB bytes. Each reply is a line of JSON.
"""

import json
import os
import subprocess
from collections import deque
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from threading import Thread
from typing import Any

import numpy as np

from calibrator.devices.desktop import STARTUP_TIMEOUT_S, WINDOW_PROGRAM, explain_failure, probe_screens
from calibrator.devices.protocols import VideoOutput
from calibrator.devices.spec import Spec
from calibrator.model.display import Display
from calibrator.model.errors import DeviceError, InputError, InterruptedOutputError
from calibrator.model.lcd import MAX_SIDE_PX
from calibrator.model.record import Integers

_REPLY_TIMEOUT_S = 15.0
_SCALING_VARIABLES = ("QT_SCALE_FACTOR", "QT_SCREEN_SCALE_FACTORS", "QT_FONT_DPI", "QT_USE_PHYSICAL_DPI")
_CLOSED = "The LCD window was closed. Run the command again to resume."


def find_screens() -> list[str]:
    """A spec, a name and a size for each screen. Raises ``DeviceError`` where no window can be opened."""
    screens = enumerate(probe_screens(_unscaled_environment()), start=1)
    return [f"window:{number}  {screen['name']}, {screen['width']}×{screen['height']}" for number, screen in screens]


def open_window(spec: Spec, display: Display) -> VideoOutput:
    """An LCD's fields stand side by side."""
    return open_picture_window(spec, display.backlight.fields * display.lcd.width, display.lcd.height)


def open_picture_window(spec: Spec, width: int, height: int) -> VideoOutput:
    placed = "x" in spec.options or "y" in spec.options
    corner_px = [round(spec.number(axis, 0, 0, MAX_SIDE_PX)) for axis in "xy"] if placed else None
    return Window(spec.address, width, height, corner_px)


def _unscaled_environment() -> dict[str, str]:
    kept = {name: value for name, value in os.environ.items() if name not in _SCALING_VARIABLES}
    return kept | {"QT_ENABLE_HIGHDPI_SCALING": "0"}


class Window:
    simulated = False

    def __init__(self, screen: str, width: int, height: int, corner_px: list[int] | None) -> None:
        self._shape = height, width, 3
        request = json.dumps({"screen": screen, "width": width, "height": height, "corner_px": corner_px})
        pipe = subprocess.PIPE
        self._child = subprocess.Popen(
            [*WINDOW_PROGRAM, request], env=_unscaled_environment(), stdin=pipe, stdout=pipe, stderr=pipe
        )
        self._messages: deque[bytes] = deque(maxlen=20)
        self._listener = Thread(target=self._keep_messages, name="lcd-window messages", daemon=True)
        self._listener.start()
        # Pipes have no portable deadline. A thread also finishes an exchange that Ctrl-C cuts into.
        self._talker = ThreadPoolExecutor(1, "lcd-window")
        with ExitStack() as on_failure:
            on_failure.callback(self.close)
            self.description = f"Window on {self._await_opening()}"
            on_failure.pop_all()

    def show_picture(self, codes: Integers) -> None:
        if codes.shape != self._shape or (codes.dtype != np.uint8 and not np.array_equal(codes, codes.astype("u1"))):
            raise InputError(f"The window takes codes from 0 to 255 in the shape {self._shape}; these are not.")
        reply = self._exchange(_REPLY_TIMEOUT_S, b"show\n", np.ascontiguousarray(codes, np.uint8).data.cast("B"))
        if reply is None:
            raise DeviceError(_CLOSED)
        _raise_if_lost(reply)

    def check(self) -> None:
        reply = self._exchange(_REPLY_TIMEOUT_S, b"check\n")
        if reply is None:
            raise InterruptedOutputError(_CLOSED)
        _raise_if_lost(reply)

    def close(self) -> None:
        self._child.kill()
        self._child.wait()
        self._talker.shutdown()
        self._listener.join()
        for pipe in (self._child.stdin, self._child.stdout, self._child.stderr):
            with suppress(OSError):
                assert pipe
                pipe.close()

    def _await_opening(self) -> str:
        reply = self._exchange(STARTUP_TIMEOUT_S)
        if reply is None:
            self._listener.join(_REPLY_TIMEOUT_S)
            raise DeviceError(explain_failure(b"".join(self._messages).decode(errors="replace")))
        if "refused" in reply:
            raise InputError(reply["refused"])
        if "failed" in reply:
            raise DeviceError(reply["failed"])
        return reply["screen"]

    def _keep_messages(self) -> None:
        for line in self._child.stderr or ():
            self._messages.append(line)

    def _exchange(self, timeout_s: float, *parts: bytes | memoryview) -> dict[str, Any] | None:
        """The reply, or None if the window has gone."""

        def talk() -> dict[str, Any] | None:
            assert self._child.stdin and self._child.stdout
            with suppress(OSError):
                self._child.stdin.writelines(parts)
                self._child.stdin.flush()
                # Graphics drivers print here too.
                return next((json.loads(line) for line in self._child.stdout if line.startswith(b"{")), None)
            return None

        if parts and self._child.poll() is not None:
            return None
        try:
            return self._talker.submit(talk).result(timeout_s)
        except TimeoutError:
            self._child.kill()
            raise DeviceError(f"The LCD window did not answer within {timeout_s:g} s. Run the command again.") from None


def _raise_if_lost(reply: dict[str, Any]) -> None:
    if reply["lost"]:
        raise InterruptedOutputError(
            f"The LCD window {reply['lost']}. Keep other windows, notifications and the screen saver off its screen."
        )
