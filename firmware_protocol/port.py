"""A serial port on which every read and write has a deadline, and every byte can be logged."""

import logging
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace

import serial

try:
    from termios import error as TerminalError
except ImportError:  # Windows
    TerminalError = OSError  # type: ignore[misc, assignment]

TRAFFIC = logging.getLogger("calibrator.traffic")

# The port's own timeout never changes, because some ports refuse to be configured twice.
_POLL_S = 0.02
_WRITE_TIMEOUT_S = 5.0
_LONGEST_LINE = 4096


class LinkError(Exception):
    """A port, or the device behind it, failed. The message names the port."""


class LinkTimeoutError(LinkError):
    """The device did not answer in time."""


@dataclass(frozen=True)
class LineSettings:
    baud: int
    data_bits: int = 8
    parity: str = "N"
    stop_bits: int = 1
    rts_cts: bool = False


def _open(name: str, line: LineSettings) -> serial.Serial:
    return serial.Serial(
        name,
        line.baud,
        line.data_bits,
        line.parity,
        line.stop_bits,
        timeout=_POLL_S,
        write_timeout=_WRITE_TIMEOUT_S,
        rtscts=line.rts_cts,
        exclusive=True,
    )


class Port:
    def __init__(self, name: str, line: LineSettings) -> None:
        self.name = name
        self._pending = b""
        with self._failing_as("Cannot open", "Check the cable, the port's name, and that no other program has it."):
            try:
                self._serial = _open(name, line)
            except TerminalError:
                # A pseudo-terminal has no data bits or parity, and from its second opening refuses to be given any.
                if not os.path.realpath(name).startswith("/dev/pts/"):
                    raise
                self._serial = _open(name, replace(line, data_bits=8, parity="N"))
        TRAFFIC.debug("%s opened, %s", name, line)

    def write(self, data: bytes) -> None:
        TRAFFIC.debug("%s > %r", self.name, data)
        with self._failing_as("Cannot write to"):
            self._serial.write(data)

    def read_some(self, timeout_s: float) -> bytes:
        """What has arrived, as soon as there is any; empty after the timeout."""
        data, self._pending = self._pending, b""
        deadline_s = time.monotonic() + timeout_s
        while not data:
            with self._failing_as("Cannot read from"):
                data = self._serial.read(max(self._serial.in_waiting, int(timeout_s > 0)))
            if data:
                TRAFFIC.debug("%s < %r", self.name, data)
            elif time.monotonic() >= deadline_s:
                break
        return data

    def read_until(self, terminator: bytes, timeout_s: float) -> bytes:
        """The bytes before the terminator, which is consumed."""
        received, deadline_s = b"", time.monotonic() + timeout_s
        while terminator not in received:
            left_s = deadline_s - time.monotonic()
            if left_s <= 0 or len(received) > _LONGEST_LINE:
                what = f"sent {received[:40]!r} but no complete reply" if received else "did not answer"
                raise LinkTimeoutError(f"The device on {self.name} {what} within {timeout_s:g} s.")
            received += self.read_some(left_s)
        line, _, self._pending = received.partition(terminator)
        return line

    def discard_input(self) -> None:
        """Drop stale bytes. They are read rather than flushed, so that the log shows them."""
        self._pending = b""
        self.read_some(0)

    def set_modem_lines(self, *, dtr: bool | None = None, rts: bool | None = None) -> None:
        """Ports that have no such lines, such as pseudo-terminals and some adapters, are left as they are."""
        TRAFFIC.debug("%s lines: DTR %s, RTS %s", self.name, dtr, rts)
        with suppress(OSError, TerminalError):
            if dtr is not None:
                self._serial.dtr = dtr
            if rts is not None:
                self._serial.rts = rts

    def close(self) -> None:
        with suppress(OSError, TerminalError):
            if self._serial.rtscts:  # closing would wait for bytes that the device never lets through
                self._serial.reset_output_buffer()
        with suppress(OSError, TerminalError):
            self._serial.close()

    @contextmanager
    def _failing_as(self, action: str, remedy: str = "Check the cable and the device's power.") -> Iterator[None]:
        try:
            yield
        except (OSError, TerminalError, ValueError) as error:
            number = getattr(error, "errno", None)
            raise LinkError(f"{action} {self.name}: {os.strerror(number) if number else error}. {remedy}") from error
