"""What a description says of any backlight: the codes that drive it, and how fine its light is."""

import math
from abc import abstractmethod
from typing import Annotated, ClassVar

from pydantic import Field

from calibrator.model.kinds import OfAKind
from calibrator.model.lcd import Lcd
from calibrator.model.record import Floats, Integers

Bits = Annotated[int, Field(ge=1, le=16)]


class Emitters(OfAKind):
    """An emitter is an LED, of however many colours, or a projector's pixel.

    *Plain* codes, one for each emitter, drive any backlight as if it were of white LEDs.
    """

    role: ClassVar[str] = "description"
    fields: ClassVar[int] = 1  # shown in turn within a frame; more than one adds a first axis to ``Frame.lcd``
    noun: ClassVar[str] = "LED"
    bits: Bits = 8

    @property
    def max_code(self) -> int:
        return (1 << self.bits) - 1

    @property
    @abstractmethod
    def count(self) -> int: ...

    @property
    def code_shape(self) -> tuple[int, ...]:
        """That of ``Frame.leds``."""
        return (self.count,)

    @property
    def cell_shape(self) -> tuple[int, ...] | None:
        """That of ``Frame.cells``, if there is a third modulator."""
        return None

    @property
    def cell_max_code(self) -> int:
        """The code of an open cell."""
        return 1

    @property
    def codes_per_emitter(self) -> int:
        return math.prod(self.code_shape) // self.count

    def from_plain(self, plain: Integers) -> Integers:
        """Codes that broadcast to ``code_shape``."""
        return plain

    def to_plain(self, codes: Integers) -> Integers:
        return codes

    @abstractmethod
    def places_px(self, lcd: Lcd) -> Floats:
        """Shape (count, 2): where on the LCD each emitter is meant to shine."""

    @abstractmethod
    def spacing_px(self, lcd: Lcd) -> float:
        """The size of the finest detail that the backlight can have."""

    @abstractmethod
    def check_fits(self, lcd: Lcd) -> None:
        """Raise ValueError if it cannot be this LCD's backlight."""
