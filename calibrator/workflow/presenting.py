"""Putting a step's pattern on the display for as long as it is measured."""

import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from calibrator.devices.protocols import Output, OwnClock
from calibrator.model.errors import DeviceError
from calibrator.model.frame import Frame


def clock_s(output: Output) -> float:
    return output.clock_s() if isinstance(output, OwnClock) else time.monotonic()


def wait(output: Output, duration_s: float) -> None:
    (output.wait if isinstance(output, OwnClock) else time.sleep)(duration_s)


@contextmanager
def presented(output: Output, frame: Frame, settle_s: float) -> Iterator[None]:
    """Raises ``InterruptedOutputError`` at the end if the display did not show the frame throughout."""
    output.show(frame)
    wait(output, settle_s)
    yield
    output.check()


@contextmanager
def dark_afterwards(output: Output) -> Iterator[None]:
    """Turn the LEDs off whatever happens. If that fails too, the first failure is the one to report."""
    try:
        yield
    except BaseException:
        with suppress(DeviceError):
            output.blank()
        raise
    output.blank()
