"""What the workflow needs from a meter, a camera and an output. Drivers raise ``DeviceError``."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Protocol, runtime_checkable

from calibrator.model.frame import Frame
from calibrator.model.reading import Reading
from calibrator.model.record import Integers


class Device(Protocol):
    @property
    def description(self) -> str:
        """Make, model and any correction in force, for the report."""

    @property
    def simulated(self) -> bool: ...

    def close(self) -> None: ...


class Output(Device, Protocol):
    def show(self, frame: Frame) -> None:
        """Send the codes as they are, and return once the display shows them."""

    def check(self) -> None:
        """Raise ``InterruptedOutputError`` if the display may have lost the frame since ``show``."""

    def blank(self) -> None:
        """Turn every LED off."""


@runtime_checkable
class OwnClock(Protocol):
    """An output whose time is simulated, so that waiting for it takes none."""

    def clock_s(self) -> float: ...

    def wait(self, duration_s: float) -> None: ...


class LedOutput(Device, Protocol):
    """The half of an output that drives LEDs. It keeps them lit, however long the next call takes to come."""

    def show_leds(self, codes: Integers) -> None:
        """Send the codes as they are, and return once they are latched."""

    def check(self) -> None:
        """Raise ``InterruptedOutputError`` if the LEDs may have changed or gone dark since ``show_leds``."""

    def blank(self) -> None: ...


class VideoOutput(Device, Protocol):
    """The half of an output that puts a picture on a screen."""

    def show_picture(self, codes: Integers) -> None:
        """Show 8-bit codes of shape (height, width, 3) unchanged, and return once they are on the screen."""

    def check(self) -> None:
        """Raise ``InterruptedOutputError`` if the picture may have been hidden since ``show_picture``."""


class Meter(Device, Protocol):
    def aim(self, spot_px: tuple[float, float]) -> bool:
        """Point at an LCD pixel. Return False if a person has to do that."""

    def read(self) -> Reading: ...


@dataclass(frozen=True)
class Photo:
    """A file as the camera wrote it; ``suffix`` includes the dot."""

    content: bytes
    suffix: str


class Camera(Device, Protocol):
    @property
    def shutter_times_s(self) -> Sequence[float]:
        """The exposure times that it offers, shortest first."""

    def expose(self, time_s: float) -> Photo: ...


@runtime_checkable
class TetheredCamera(Device, Protocol):
    """Someone else fires it, and its files arrive while the pattern is shown."""

    def collect(self, pattern: str, while_waiting: Callable[[], None]) -> list[Photo]:
        """Ask for a bracket of the named pattern, and wait for it. ``while_waiting`` may raise to cancel."""


class Shot(Enum):
    """What a person with a camera says about the pattern on the display."""

    DONE = auto()
    REDO = auto()
    BACK = auto()
    SKIP = auto()
    STOP = auto()


@runtime_checkable
class CardCamera(Device, Protocol):
    """A person fires it, and its files stay on its card until the end."""

    def await_bracket(self, pattern: str) -> Shot: ...


AnyCamera = Camera | TetheredCamera | CardCamera
