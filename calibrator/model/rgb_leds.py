"""The description of coloured LEDs behind a monochrome LCD, which shows two fields a frame (Huang et al. 2017)."""

from typing import ClassVar, Self

import numpy as np
from pydantic import Field, PositiveFloat, model_validator

from calibrator.model.colour import xy_to_xyz
from calibrator.model.display import LedArray
from calibrator.model.lcd import Lcd
from calibrator.model.record import Floats, Integers, Record


class Primary(Record):
    """``share`` is its part of the luminance with all colours full, on any scale."""

    name: str = Field(pattern=r"^[a-z][a-z0-9]*$", max_length=20)
    xy: tuple[PositiveFloat, PositiveFloat]
    share: PositiveFloat


_USUAL_PRIMARIES = (
    Primary(name="red", xy=(0.69, 0.305), share=0.26),
    Primary(name="green", xy=(0.17, 0.72), share=0.66),
    Primary(name="blue", xy=(0.137, 0.055), share=0.08),
)


class RgbLedArray(LedArray):
    """Codes have the shape (fields, LEDs, primaries). ``peak_cd_m2`` is with all colours full in both fields."""

    fields: ClassVar[int] = 2
    kind: str = "rgb-leds"
    primaries: tuple[Primary, ...] = Field(_USUAL_PRIMARIES, min_length=3, max_length=8)

    @model_validator(mode="after")
    def _check_primaries(self) -> Self:
        if len({primary.name for primary in self.primaries}) < len(self.primaries):
            raise ValueError("two primaries have the same name")
        if np.linalg.matrix_rank(self.primaries_xyz[:3], tol=1e-4) < 3:
            raise ValueError("the first three primaries must span a gamut, as red, green and blue do")
        return self

    @property
    def primaries_xyz(self) -> Floats:
        """One row each. Their Y add up to 1."""
        shares = np.array([primary.share for primary in self.primaries])
        return xy_to_xyz([primary.xy for primary in self.primaries]) * (shares / shares.sum())[:, None]

    @property
    def code_shape(self) -> tuple[int, ...]:
        return self.fields, self.count, len(self.primaries)

    def from_plain(self, plain: Integers) -> Integers:
        return plain[:, None]

    def to_plain(self, codes: Integers) -> Integers:
        return codes.max(axis=(0, 2))

    def check_fits(self, lcd: Lcd) -> None:
        if not lcd.monochrome:
            raise ValueError("coloured LEDs need an LCD that shows only greys: add monochrome = true under [lcd]")
        super().check_fits(lcd)
