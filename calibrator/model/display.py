"""The display description: what its builder knows before measuring anything."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, PositiveFloat, model_validator
from scipy.spatial import KDTree

from calibrator.model.emitters import Emitters
from calibrator.model.errors import InputError
from calibrator.model.kinds import AS_ITS_KIND, by_kind
from calibrator.model.lcd import Lcd
from calibrator.model.psf_shape import PsfShape
from calibrator.model.record import Floats, Integers, Mask, Record
from calibrator.model.signal import Signal

MAX_LEDS = 250_000

Count = Annotated[int, Field(ge=1, le=MAX_LEDS)]


class Gaussian(Record):
    """One elliptical term of a PSF. The angle turns its x axis towards y, which points down."""

    weight: PositiveFloat
    sigma_x_px: PositiveFloat
    sigma_y_px: PositiveFloat
    angle_deg: float = 0.0


class LedArray(Emitters):
    kind: str = "leds"
    layout: Literal["hex", "grid", "list"]
    rows: Count | None = None
    columns: Count | None = None
    origin: tuple[float, float] | None = None
    pitch: tuple[PositiveFloat, PositiveFloat] | None = None
    positions: tuple[tuple[float, float], ...] | None = Field(None, min_length=1, max_length=MAX_LEDS)
    peak_cd_m2: PositiveFloat = 200.0
    psf_fwhm_px: PositiveFloat | None = None
    psf: tuple[Gaussian, ...] | None = Field(None, min_length=1, max_length=16)
    psf_shape: PsfShape | None = None

    @model_validator(mode="after")
    def _check_layout(self) -> Self:
        lattice_keys = ["rows", "columns", "origin", "pitch"]
        needed, unused = (["positions"], lattice_keys)[:: 1 if self.layout == "list" else -1]
        if missing := [key for key in needed if getattr(self, key) is None]:
            raise ValueError(f'layout = "{self.layout}" also needs {", ".join(missing)}')
        if extra := [key for key in unused if getattr(self, key) is not None]:
            raise ValueError(f'layout = "{self.layout}" does not use {", ".join(extra)}; remove it')
        if (self.psf or self.psf_shape) and self.psf_fwhm_px:
            raise ValueError(f"give either {'psf' if self.psf else 'psf_shape'} or psf_fwhm_px, not both")
        if (self.rows or 1) * (self.columns or 1) > MAX_LEDS:
            raise ValueError(f"rows × columns is above the limit of {MAX_LEDS} LEDs")
        if len(np.unique(self.positions_px, axis=0)) < self.count:
            raise ValueError("two LEDs have the same position")
        return self

    @property
    def count(self) -> int:
        if not (self.rows and self.columns):
            return len(self.positions or ())
        return self.rows * self.columns - (self.rows // 2 if self.layout == "hex" else 0)

    @property
    def positions_px(self) -> Floats:
        """Nominal (x, y) of each LED, in wiring order."""
        if not (self.rows and self.columns and self.origin and self.pitch):
            return np.array(self.positions, dtype=np.float64)
        row, column = np.divmod(np.arange(self.rows * self.columns), self.columns)
        shifted = (row % 2 == 1) & (self.layout == "hex")
        steps = np.column_stack([column + 0.5 * shifted, row])
        return np.add(self.origin, steps * self.pitch)[~(shifted & (column == self.columns - 1))]

    def places_px(self, lcd: Lcd) -> Floats:
        return self.positions_px

    def spacing_px(self, lcd: Lcd) -> float:
        """The usual distance from an LED to its nearest neighbour."""
        positions = self.positions_px
        if len(positions) == 1:
            return float(min(lcd.width, lcd.height))
        return float(np.median(KDTree(positions).query(positions, k=2)[0][:, 1]))

    def check_fits(self, lcd: Lcd) -> None:
        if lcd.monochrome and self.codes_per_emitter == 1:
            raise ValueError('a monochrome LCD needs LEDs of several colours, kind = "rgb-leds"')
        positions = self.positions_px
        outside = np.flatnonzero((np.abs(positions / (lcd.width, lcd.height) - 0.5) > 0.75).any(axis=1))
        if outside.size:
            x, y = positions[outside[0]]
            raise ValueError(
                f"LED {outside[0]} at ({x:g}, {y:g}) is far outside the {lcd.width}×{lcd.height} LCD; "
                "origin, pitch and positions are in LCD pixels, x first"
            )


class Power(Record):
    """An LED draws power in proportion to its code, or to the mean of its codes if it has several."""

    watts_per_led: PositiveFloat
    limit_watts: PositiveFloat | None = None


class Display(Record):
    name: str
    notes: str = ""
    lcd: Lcd
    backlight: Annotated[Emitters, by_kind(Emitters), AS_ITS_KIND]
    power: Power | None = None
    signal: Signal | None = None

    @model_validator(mode="after")
    def _check_backlight(self) -> Self:
        lcd, backlight = self.lcd, self.backlight
        backlight.check_fits(lcd)
        if self.power and not self.has_leds:
            raise ValueError("[power] is for LEDs; remove it")
        if self.signal:
            if backlight.code_shape != (backlight.count,) or backlight.cell_shape:
                raise ValueError(f'a [signal] carries one code for each LED, which does not suit "{backlight.kind}"')
            self.signal.check_fits(lcd.width, lcd.height, lcd.bits, backlight.count, backlight.bits)
        return self

    @property
    def has_leds(self) -> bool:
        return isinstance(self.backlight, LedArray)

    @property
    def leds(self) -> LedArray:
        """The backlight, for work that only makes sense with LEDs."""
        if not isinstance(self.backlight, LedArray):
            raise InputError(f"This needs a display with LEDs, but {self.name} has a {self.backlight.kind}.")
        return self.backlight

    @property
    def data_pixels(self) -> Mask:
        """Shape (height, width): where the video signal carries LED codes, so that the LCD cannot be set."""
        mask = np.zeros((self.lcd.height, self.lcd.width), bool)
        if self.signal:
            count = self.signal.data_pixel_count(self.backlight.count, self.backlight.bits)
            mask.ravel()[self.signal.row * self.lcd.width :][:count] = True
        return mask

    @property
    def emitter_places_px(self) -> Floats:
        return self.backlight.places_px(self.lcd)

    @property
    def led_spacing_px(self) -> float:
        return self.backlight.spacing_px(self.lcd)

    @property
    def max_code_sum(self) -> int:
        """The largest sum of LED codes that the power limit allows."""
        all_on = self.backlight.count * self._code_sum_per_led
        if self.power is None or self.power.limit_watts is None:
            return all_on
        return min(all_on, int(self.power.limit_watts * self._code_sum_per_led / self.power.watts_per_led))

    @property
    def max_plain_code_sum(self) -> int:
        """The same for plain codes, one for each LED."""
        return self.max_code_sum // self.backlight.codes_per_emitter

    def affordable_plain_code(self, lit_count: int) -> int:
        """The highest code that the power limit allows so many emitters at once."""
        return min(self.backlight.max_code, self.max_plain_code_sum // max(lit_count, 1))

    def places_of(self, positions_px: Floats) -> Integers:
        """For each LED's real position, the index of the described one that it is at, allowing for a shifted board."""
        described_px = self.leds.positions_px
        tree, offset_px = KDTree(described_px), np.median(positions_px - described_px, axis=0)
        if np.linalg.norm(positions_px - offset_px - described_px, axis=1).mean() > self.led_spacing_px:
            offset_px = np.median(positions_px - described_px[tree.query(positions_px)[1]], axis=0)
        return tree.query(positions_px - offset_px)[1]

    def watts(self, led_codes: Integers) -> float | None:
        if self.power is None:
            return None
        return int(led_codes.sum(dtype=np.int64)) * self.power.watts_per_led / self._code_sum_per_led

    @property
    def _code_sum_per_led(self) -> int:
        return self.backlight.max_code * self.backlight.codes_per_emitter
