"""The description of the LCD."""

from typing import Self

from pydantic import Field, PositiveFloat, model_validator

from calibrator.model.record import Record

MAX_SIDE_PX = 16_384
MAX_PIXELS = 36_000_000  # 8K


class Lcd(Record):
    """A ``monochrome`` one has no colour filters, or only ever shows greys."""

    width: int = Field(ge=32, le=MAX_SIDE_PX)
    height: int = Field(ge=32, le=MAX_SIDE_PX)
    bits: int = Field(8, ge=1, le=16)
    gamma: float = Field(2.2, ge=0.2, le=6)
    leakage: float = Field(0.001, gt=0, lt=0.5)
    pixel_pitch_mm: PositiveFloat | None = None
    monochrome: bool = Field(False, exclude_if=lambda monochrome: not monochrome)

    @model_validator(mode="after")
    def _check_size(self) -> Self:
        if self.width * self.height > MAX_PIXELS:
            raise ValueError(f"width × height is above the limit of {MAX_PIXELS // 10**6} million pixels")
        return self

    @property
    def max_code(self) -> int:
        return (1 << self.bits) - 1
