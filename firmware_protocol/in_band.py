"""LED codes carried in some of a picture's pixels. docs/video-signals.md gives the layout."""

import zlib
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Picture = NDArray[np.uint8]
Pixel = tuple[int, int, int]

_CRC_BYTES = 4


class SignalError(ValueError):
    """The codes or the picture do not follow the layout."""


def greys(*levels: int) -> tuple[Pixel, ...]:
    return tuple((level, level, level) for level in levels)


@dataclass(frozen=True)
class Layout:
    """From the left end of ``row``, in raster order: the header, then the values, then their checksum."""

    header: tuple[Pixel, ...]
    led_count: int
    bits: int = 8
    row: int = 0
    packing: Literal["grey", "rgb"] = "grey"
    checksum: bool = True

    def __post_init__(self) -> None:
        if not (self.header and self.led_count >= 1 and 1 <= self.bits <= 16 and self.row >= 0):
            raise SignalError("a layout needs a header, at least one LED, 1 to 16 bits and a row of 0 or more")

    @property
    def pixel_count(self) -> int:
        payload_bytes = self._value_bytes + _CRC_BYTES * self.checksum
        return len(self.header) + (-(-payload_bytes // 3) if self.packing == "rgb" else payload_bytes)

    def encode(self, leds: NDArray[np.integer[Any]], lcd: Picture, *, in_place: bool = False) -> Picture:
        """Return the LCD's picture with the data pixels written over it. ``in_place`` spares the copy."""
        leds = np.asarray(leds)
        if leds.shape != (self.led_count,) or leds.dtype.kind not in "iu" or leds.min() < 0:
            raise SignalError(f"the signal takes {self.led_count} whole-number LED codes")
        self._check_range(int(leds.max()))
        place = self._place(lcd)
        picture = lcd if in_place else np.array(lcd, order="C")
        values = leds.astype(self._value_type).tobytes()
        payload = np.frombuffer(values + self._checksum_of(values), np.uint8)
        if self.packing == "rgb":
            pixels = np.pad(payload, (0, -len(payload) % 3)).reshape(-1, 3)
        else:
            pixels = np.repeat(payload[:, None], 3, axis=1)
        picture[place] = np.concatenate([np.array(self.header, np.uint8), pixels])
        return picture

    def decode(self, picture: Picture) -> tuple[NDArray[np.uint16], Picture]:
        """Return the LED codes, and a copy of the picture in which the data pixels are black."""
        place = self._place(picture)
        header, pixels = np.split(picture[place], [len(self.header)])
        if (wrong := np.flatnonzero((header != self.header).any(axis=1))).size:
            found = tuple(header[wrong[0]].tolist())
            raise SignalError(f"pixel {wrong[0]} of the header is {found}, not {self.header[wrong[0]]}")
        if self.packing == "grey" and (pixels != pixels[:, :1]).any():
            raise SignalError("a pixel that carries an LED code is not grey")
        payload = (pixels if self.packing == "rgb" else pixels[:, 0]).tobytes()
        values = payload[: self._value_bytes]
        if not payload.startswith(self._checksum_of(values), self._value_bytes):
            raise SignalError("the LED codes do not match their checksum")
        leds = np.frombuffer(values, self._value_type).astype(np.uint16)
        self._check_range(int(leds.max()))
        lcd = picture.copy()
        lcd[place] = 0
        return leds, lcd

    @property
    def _value_type(self) -> np.dtype[Any]:
        return np.dtype("u1" if self.bits <= 8 else ">u2")

    @property
    def _value_bytes(self) -> int:
        return self.led_count * self._value_type.itemsize

    def _checksum_of(self, values: bytes) -> bytes:
        # The bit depth is summed too, so that a board built for another depth refuses the frame.
        return zlib.crc32(bytes([self.bits]) + values).to_bytes(_CRC_BYTES, "little") if self.checksum else b""

    def _check_range(self, highest_code: int) -> None:
        if highest_code >> self.bits:
            raise SignalError(f"the LED code {highest_code} needs more than {self.bits} bits")

    def _place(self, picture: Picture) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The rows and columns of the data pixels. Unlike a reshape, they also write through to a strided view."""
        if picture.dtype != np.uint8 or picture.shape[2:] != (3,) or not picture.size:
            raise SignalError("the picture must be RGB with 8 bits per channel")
        height, width, _ = picture.shape
        rows, columns = np.divmod(self.row * width + np.arange(self.pixel_count), width)
        if rows[-1] >= height:
            raise SignalError(f"{self.pixel_count} data pixels from row {self.row} do not fit in {width}×{height}")
        return rows, columns
