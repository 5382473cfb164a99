"""One developed photograph: a JPEG, PNG or TIFF, whose codes are not linear in light."""

from dataclasses import dataclass

from calibrator.model.record import Integers, Mask


@dataclass(frozen=True, eq=False)
class Developed:
    """``codes`` is RGB of 8 or 16 bits, of shape (height, width, 3). ``padding`` marks pixels that show nothing.

    The tags are those of an ``Exposure``.
    """

    name: str
    codes: Integers
    padding: Mask | None = None
    time_s: float | None = None
    iso: float | None = None
    f_number: float | None = None
    quarter_turns: int = 0
