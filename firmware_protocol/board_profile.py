"""The tables that a board stores, and the integer arithmetic by which it applies them."""

from dataclasses import dataclass
from struct import Struct
from typing import Self
from zlib import crc32

import numpy as np

from firmware_protocol.messages import REQUEST_BITS, Values

RESPONSE_ENTRIES = 129
GAMMA_ENTRIES = 256
_HEADER = Struct("<HBBI")
_GAINS_OFFSET = _HEADER.size + 2 * RESPONSE_ENTRIES


def profile_length(led_count: int, has_gamma: bool) -> int:
    return _GAINS_OFFSET + 2 * led_count + has_gamma * 3 * GAMMA_ENTRIES


@dataclass(frozen=True, eq=False)
class BoardProfile:
    """In the units of docs/protocol.md. ``lcd_gamma`` has shape (3, 256), and only video boards take it."""

    code_bits: int
    max_code_sum: int
    response: Values
    gains: Values
    lcd_gamma: Values | None = None

    def pack(self) -> bytes:
        header = _HEADER.pack(len(self.gains), self.code_bits, self.lcd_gamma is not None, self.max_code_sum)
        gamma = b"" if self.lcd_gamma is None else self.lcd_gamma.astype(np.uint8).tobytes()
        return header + np.concatenate([self.response, self.gains]).astype("<u2").tobytes() + gamma

    @classmethod
    def unpack(cls, image: bytes) -> Self:
        led_count, code_bits, has_gamma, max_code_sum = _HEADER.unpack_from(image)
        if has_gamma > 1 or len(image) != profile_length(led_count, has_gamma):
            raise ValueError("the profile's length does not follow from its header")
        words = np.frombuffer(image, "<u2", RESPONSE_ENTRIES + led_count, _HEADER.size).astype(np.int64)
        gamma = np.array(list(image[-3 * GAMMA_ENTRIES :])).reshape(3, -1) if has_gamma else None
        return cls(code_bits, max_code_sum, words[:RESPONSE_ENTRIES], words[RESPONSE_ENTRIES:], gamma)

    @property
    def crc(self) -> int:
        return crc32(self.pack())

    def codes(self, requests: Values, bits: int = REQUEST_BITS) -> Values:
        """The corrected codes, before the power limit."""
        light = np.minimum(((requests << (16 - bits)) * self.gains) >> 12, 0xFFFF)
        index, fraction = light >> 9, light & 511
        level = (self.response[index] * (512 - fraction) + self.response[index + 1] * fraction) >> 9
        codes = (level + (0x8000 >> self.code_bits)) >> (16 - self.code_bits)
        return np.where(light > 0, np.minimum(codes, (1 << self.code_bits) - 1), 0)


def within_limit(codes: Values, max_code_sum: int) -> Values:
    total = int(codes.sum())
    return codes if total <= max_code_sum else (codes * ((max_code_sum << 16) // total)) >> 16
