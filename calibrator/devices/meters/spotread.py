"""ArgyllCMS's ``spotread`` as a child process, whose prompts end without a newline."""

import os
import queue
import re
import shutil
import subprocess
import threading
from collections.abc import Sequence
from contextlib import suppress
from time import monotonic

from serial.tools.list_ports import comports

from calibrator.model.errors import DeviceError
from firmware_protocol.port import TRAFFIC

# Either names a correction that spotread applies unasked. The first wins.
CORRECTION_VARIABLES = ("ARGYLL_COLMTER_CAL_SPEC_SET", "ARGYLL_COLMTER_COR_MATRIX")

_EXIT_TIMEOUT_S = 2.0
_LISTING_TIMEOUT_S = 10.0
_LONGEST_OUTPUT = 100_000


def spotread_path() -> str:
    if path := shutil.which("spotread"):
        return path
    raise DeviceError("spotread is not on the PATH. Install ArgyllCMS (on Debian: apt install argyll).")


def listed_instruments() -> list[tuple[int, str]]:
    """The number and name of each entry under -c in the usage text. Making that text opens the serial ports."""
    process = Spotread(["-?"])
    try:
        usage = process.output_until(None, _LISTING_TIMEOUT_S)
    finally:
        process.close()
    return [(int(number), name) for number, name in re.findall(r"^ +(\d+) = '(.*)'", usage, re.MULTILINE)]


class Spotread:
    def __init__(self, arguments: Sequence[str]) -> None:
        command = [spotread_path(), *arguments]
        TRAFFIC.debug("spotread started, %s", command)
        try:
            self._process = subprocess.Popen(
                command, 0, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, env=_environment()
            )
        except OSError as error:
            raise DeviceError(f"Cannot start {command[0]}: {error.strerror}. Install ArgyllCMS again.") from error
        self.ended = False
        self._chunks: queue.Queue[bytes] = queue.Queue(maxsize=1000)
        threading.Thread(target=self._collect, daemon=True).start()

    def output_until(self, pattern: re.Pattern[str] | None, timeout_s: float) -> str:
        """The new output, once it holds the pattern or the program has ended."""
        text, deadline_s = "", monotonic() + timeout_s
        while not self.ended and not (pattern and pattern.search(text)):
            left_s = deadline_s - monotonic()
            if left_s <= 0 or len(text) > _LONGEST_OUTPUT:
                raise DeviceError(
                    f"spotread did not answer within {timeout_s:g} s. Plug the instrument in again; "
                    "if it is only slow, raise timeout=."
                )
            with suppress(queue.Empty):
                chunk = self._chunks.get(timeout=min(left_s, 0.2))  # short, so that Ctrl-C works on Windows
                TRAFFIC.debug("spotread < %r", chunk)
                text, self.ended = text + chunk.decode("utf-8", "replace").replace("\r", ""), not chunk
        return text

    def press_space(self) -> None:
        assert self._process.stdin
        TRAFFIC.debug("spotread > %r", b" \n")
        with suppress(OSError):  # if it has ended, its output says why
            self._process.stdin.write(b" \n")

    def close(self, wait: bool = False) -> None:
        """With ``wait``, it has time to release the instrument and end by itself."""
        assert self._process.stdin
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_EXIT_TIMEOUT_S if wait else 0)
        for stop in (self._process.terminate, self._process.kill):
            stop()
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(_EXIT_TIMEOUT_S)
        self._process.stdin.close()

    def _collect(self) -> None:
        assert self._process.stdout
        with self._process.stdout as output, suppress(queue.Full):
            while chunk := output.read(4096):
                self._chunks.put(chunk, timeout=_EXIT_TIMEOUT_S)
            self._chunks.put(b"", timeout=_EXIT_TIMEOUT_S)


def _environment() -> dict[str, str]:
    # Left alone, it sends probes to every USB serial port, among them the LED controller's.
    unscanned = {"ARGYLL_EXCLUDE_SERIAL_SCAN": ";".join(port.device for port in comports())}
    inherited = {name: value for name, value in os.environ.items() if name not in CORRECTION_VARIABLES}
    return unscanned | inherited | {"ARGYLL_NOT_INTERACTIVE": "1", "LC_ALL": "C"}
