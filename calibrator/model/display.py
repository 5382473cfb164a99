"""The display description: what its builder knows before measuring anything."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, PositiveFloat, model_validator
from scipy.spatial import KDTree

from calibrator.model.record import Floats, Integers, Mask, Record
from calibrator.model.signal import Signal

MAX_SIDE_PX = 16_384
MAX_LEDS = 250_000

Bits = Annotated[int, Field(ge=1, le=16)]
Count = Annotated[int, Field(ge=1, le=MAX_LEDS)]


class Gaussian(Record):
    """One elliptical term of a PSF. The angle turns its x axis towards y, which points down."""

    weight: PositiveFloat
    sigma_x_px: PositiveFloat
    sigma_y_px: PositiveFloat
    angle_deg: float = 0.0


class Lcd(Record):
    width: int = Field(ge=32, le=MAX_SIDE_PX)
    height: int = Field(ge=32, le=MAX_SIDE_PX)
    bits: Bits = 8
    gamma: float = Field(2.2, ge=0.2, le=6)
    leakage: float = Field(0.001, gt=0, lt=0.5)
    pixel_pitch_mm: PositiveFloat | None = None

    @property
    def max_code(self) -> int:
        return (1 << self.bits) - 1


class LedArray(Record):
    kind: Literal["leds"] = "leds"
    layout: Literal["hex", "grid", "list"]
    rows: Count | None = None
    columns: Count | None = None
    origin: tuple[float, float] | None = None
    pitch: tuple[PositiveFloat, PositiveFloat] | None = None
    positions: tuple[tuple[float, float], ...] | None = Field(None, min_length=1, max_length=MAX_LEDS)
    bits: Bits = 8
    peak_cd_m2: PositiveFloat = 200.0
    psf_fwhm_px: PositiveFloat | None = None
    psf: tuple[Gaussian, ...] | None = Field(None, min_length=1, max_length=16)

    @model_validator(mode="after")
    def _check_layout(self) -> Self:
        lattice_keys = ["rows", "columns", "origin", "pitch"]
        needed, unused = (["positions"], lattice_keys)[:: 1 if self.layout == "list" else -1]
        if missing := [key for key in needed if getattr(self, key) is None]:
            raise ValueError(f'layout = "{self.layout}" also needs {", ".join(missing)}')
        if extra := [key for key in unused if getattr(self, key) is not None]:
            raise ValueError(f'layout = "{self.layout}" does not use {", ".join(extra)}; remove it')
        if self.psf and self.psf_fwhm_px:
            raise ValueError("give either psf or psf_fwhm_px, not both")
        if (self.rows or 1) * (self.columns or 1) > MAX_LEDS:
            raise ValueError(f"rows × columns is above the limit of {MAX_LEDS} LEDs")
        if len(np.unique(self.positions_px, axis=0)) < self.count:
            raise ValueError("two LEDs have the same position")
        return self

    @property
    def max_code(self) -> int:
        return (1 << self.bits) - 1

    @property
    def count(self) -> int:
        return len(self.positions_px)

    @property
    def positions_px(self) -> Floats:
        """Nominal (x, y) of each LED, in wiring order."""
        if not (self.rows and self.columns and self.origin and self.pitch):
            return np.array(self.positions, dtype=np.float64)
        row, column = np.divmod(np.arange(self.rows * self.columns), self.columns)
        shifted = (row % 2 == 1) & (self.layout == "hex")
        steps = np.column_stack([column + 0.5 * shifted, row])
        return np.add(self.origin, steps * self.pitch)[~(shifted & (column == self.columns - 1))]


class Power(Record):
    """An LED draws power in proportion to its code."""

    watts_per_led: PositiveFloat
    limit_watts: PositiveFloat | None = None


class Display(Record):
    name: str
    notes: str = ""
    lcd: Lcd
    backlight: LedArray
    power: Power | None = None
    signal: Signal | None = None

    @model_validator(mode="after")
    def _check_leds_are_behind_the_lcd(self) -> Self:
        size = np.array([self.lcd.width, self.lcd.height])
        positions = self.backlight.positions_px
        outside = np.flatnonzero((np.abs(positions / size - 0.5) > 0.75).any(axis=1))
        if outside.size:
            x, y = positions[outside[0]]
            raise ValueError(
                f"LED {outside[0]} at ({x:g}, {y:g}) is far outside the {size[0]}×{size[1]} LCD; "
                "origin, pitch and positions are in LCD pixels, x first"
            )
        return self

    @model_validator(mode="after")
    def _check_signal(self) -> Self:
        if self.signal:
            lcd, leds = self.lcd, self.backlight
            self.signal.check_fits(lcd.width, lcd.height, lcd.bits, leds.count, leds.bits)
        return self

    @property
    def data_pixels(self) -> Mask:
        """Shape (height, width): where the video signal carries LED codes, so that the LCD cannot be set."""
        mask = np.zeros((self.lcd.height, self.lcd.width), bool)
        if self.signal:
            count = self.signal.data_pixel_count(self.backlight.count, self.backlight.bits)
            mask.ravel()[self.signal.row * self.lcd.width :][:count] = True
        return mask

    @property
    def led_spacing_px(self) -> float:
        """The usual distance from an LED to its nearest neighbour."""
        positions = self.backlight.positions_px
        if len(positions) == 1:
            return float(min(self.lcd.width, self.lcd.height))
        return float(np.median(KDTree(positions).query(positions, k=2)[0][:, 1]))

    @property
    def max_code_sum(self) -> int:
        """The largest sum of LED codes that the power limit allows."""
        all_on = self.backlight.count * self.backlight.max_code
        if self.power is None or self.power.limit_watts is None:
            return all_on
        return min(all_on, int(self.power.limit_watts * self.backlight.max_code / self.power.watts_per_led))

    def places_of(self, positions_px: Floats) -> Integers:
        """For each LED's real position, the index of the described one that it is at, allowing for a shifted board."""
        described_px = self.backlight.positions_px
        tree, offset_px = KDTree(described_px), np.median(positions_px - described_px, axis=0)
        if np.linalg.norm(positions_px - offset_px - described_px, axis=1).mean() > self.led_spacing_px:
            offset_px = np.median(positions_px - described_px[tree.query(positions_px)[1]], axis=0)
        return tree.query(positions_px - offset_px)[1]

    def watts(self, led_codes: Integers) -> float | None:
        if self.power is None:
            return None
        return int(led_codes.sum(dtype=np.int64)) * self.power.watts_per_led / self.backlight.max_code
