"""How a reader says what it had to guess. Unless someone listens, Python's logging prints it on standard error."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_LOGGER = logging.getLogger("calibrator.guesses")


def guessed(message: str) -> None:
    _LOGGER.warning(message)


class _Listener(logging.Handler):
    def __init__(self, tell: Callable[[str], object]) -> None:
        super().__init__()
        self._tell = tell
        self._told: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self._told:
            self._told.add(message)
            self._tell(message)


@contextmanager
def telling_guesses(tell: Callable[[str], object]) -> Iterator[None]:
    """Each guess is told once, on the thread that made it, however often its file is read."""
    listener = _Listener(tell)
    _LOGGER.addHandler(listener)
    try:
        yield
    finally:
        _LOGGER.removeHandler(listener)
