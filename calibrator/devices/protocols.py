"""What the workflow needs from a meter, a camera and an output. Drivers raise ``DeviceError``."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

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

    def blank(self) -> None:
        """Turn every LED off."""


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
