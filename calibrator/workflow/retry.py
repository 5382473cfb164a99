"""Taking a capture again when the display lost its pattern meanwhile."""

from collections.abc import Callable
from typing import TypeVar

from calibrator.model.errors import InterruptedOutputError

T = TypeVar("T")

_ATTEMPTS = 3


def despite_interruptions(capture: Callable[[], T]) -> T:
    for _ in range(_ATTEMPTS - 1):
        try:
            return capture()
        except InterruptedOutputError:
            continue
    return capture()
