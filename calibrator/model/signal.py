"""How a display's video signal carries its LED codes: the description's ``[signal]`` table."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from calibrator.model.record import Record

_DVI_PLUS_DISPLAY = (1920, 1080, 2202, 8)
_DVI_PLUS_HEADER_PIXELS = 14
_CRC_BYTES = 4
_EDGE_SHARE = 0.03  # of the height; farther in lie the registration dots and the meter's spots


class Signal(Record):
    """All keys but ``encoding`` belong to "in-band". ``values_start`` counts pixels from the signature's first."""

    encoding: Literal["dvi-plus", "in-band", "brightside"]
    # Dark, middle and bright greys, so that a change of range or gamma alters at least one.
    signature: tuple[Annotated[int, Field(ge=0, le=255)], ...] = Field(
        (76, 1, 254, 69, 16, 235, 68, 128), min_length=2, max_length=64
    )
    row: int = Field(0, ge=0)
    values_start: int | None = Field(None, le=1024)
    packing: Literal["grey", "rgb"] = "grey"
    checksum: Literal["crc32", "none"] = "crc32"

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        # Values are compared, not keys, because a profile stores the defaults too.
        changed = self.model_dump(exclude_defaults=True, exclude={"encoding"})
        if changed and self.encoding != "in-band":
            raise ValueError(f'encoding = "{self.encoding}" does not use {", ".join(changed)}; remove it')
        if len(set(self.signature)) == 1:
            raise ValueError("the signature needs different values, or a plain picture would pass for LED codes")
        if self.header_pixels < len(self.signature):
            raise ValueError(f"values_start must be at least {len(self.signature)}, the signature's length")
        return self

    @property
    def header_pixels(self) -> int:
        if self.encoding == "dvi-plus":
            return _DVI_PLUS_HEADER_PIXELS
        return len(self.signature) if self.values_start is None else self.values_start

    def data_pixel_count(self, led_count: int, led_bits: int) -> int:
        if self.encoding != "in-band":
            return self.header_pixels + led_count if self.encoding == "dvi-plus" else 0
        payload_bytes = led_count * (1 if led_bits <= 8 else 2) + _CRC_BYTES * (self.checksum == "crc32")
        return self.header_pixels + (-(-payload_bytes // 3) if self.packing == "rgb" else payload_bytes)

    def check_fits(self, width: int, height: int, lcd_bits: int, led_count: int, led_bits: int) -> None:
        if lcd_bits != 8:
            raise ValueError(f"a [signal] has 8 bits per channel, but lcd.bits is {lcd_bits}")
        if self.encoding == "dvi-plus" and (width, height, led_count, led_bits) != _DVI_PLUS_DISPLAY:
            raise ValueError(
                f"DVI+ is known only for 1920×1080 pixels and 2202 LEDs of 8 bits, not {width}×{height} and "
                f'{led_count} of {led_bits}; for a board of your own, use encoding = "in-band"'
            )
        if self.row * width + (count := self.data_pixel_count(led_count, led_bits)) > width * height:
            raise ValueError(
                f"the signal's {count} data pixels from row {self.row} run past the end of the {width}×{height} LCD; "
                'choose an earlier row, or packing = "rgb"'
            )
        last_row, edge_rows = self.row + (count - 1) // width, max(int(_EDGE_SHARE * height), 2)
        if last_row >= edge_rows and self.row < height - edge_rows:
            raise ValueError(
                f"the signal's data pixels fill rows {self.row} to {last_row}, but calibrating needs them within the "
                f'top or bottom {edge_rows} rows; choose another row, or packing = "rgb"'
            )
