"""The description of a projector behind the LCD (Seetzen et al. 2004, §4)."""

from typing import ClassVar

import numpy as np
from pydantic import Field, PositiveFloat

from calibrator.model.emitters import Bits, Emitters
from calibrator.model.lcd import Lcd
from calibrator.model.record import Floats, Integers

_FWHM_PER_SIGMA = 2.355


class Projector(Emitters):
    """It shows greys. Its picture covers the LCD, with ``overscan`` of the LCD's size to spare in all.

    ``peak_cd_m2`` is its white through a white LCD, and ``blur_px`` the standard deviation of its defocus.
    """

    noun: ClassVar[str] = "projector"
    kind: str = "projector"
    width: int = Field(ge=256, le=4096)
    height: int = Field(ge=192, le=4096)
    bits: Bits = Field(8, ge=8, le=8)
    gamma: float = Field(2.2, ge=0.2, le=6)
    contrast: float = Field(800.0, gt=2)
    peak_cd_m2: PositiveFloat = 2000.0
    blur_px: float = Field(3.0, ge=1, le=16)
    overscan: float = Field(0.05, ge=0, le=0.5)

    @property
    def count(self) -> int:
        return self.width * self.height

    @property
    def code_shape(self) -> tuple[int, ...]:
        return self.height, self.width

    def from_plain(self, plain: Integers) -> Integers:
        return plain.reshape(self.code_shape)

    def to_plain(self, codes: Integers) -> Integers:
        return codes.ravel()

    def pixels_per_lcd_px(self, lcd: Lcd) -> Floats:
        """Across and down."""
        return np.array([self.width / lcd.width, self.height / lcd.height]) / (1 + self.overscan)

    def places_px(self, lcd: Lcd) -> Floats:
        own_px = np.stack(np.meshgrid(np.arange(self.width), np.arange(self.height)), axis=-1).reshape(-1, 2)
        from_middle_px = (own_px - ((self.width - 1) / 2, (self.height - 1) / 2)) / self.pixels_per_lcd_px(lcd)
        return from_middle_px + np.array([lcd.width - 1, lcd.height - 1]) / 2

    def spacing_px(self, lcd: Lcd) -> float:
        return _FWHM_PER_SIGMA * self.blur_px

    def check_fits(self, lcd: Lcd) -> None:
        if lcd.monochrome:
            raise ValueError("a projector that shows greys needs a colour LCD")
