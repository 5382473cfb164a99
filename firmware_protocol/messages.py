"""The controller protocol's commands and their payloads. See docs/protocol.md."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass
from enum import IntEnum, IntFlag
from struct import Struct
from typing import ClassVar, Self
from zlib import crc32

import numpy as np
from numpy.typing import ArrayLike, NDArray

from firmware_protocol.framing import to_wire

VERSION = 1
DEFAULT_BAUD = 115_200
REPLY_BIT = 0x80
GREETING_SEQUENCE = 0
LARGEST_PAYLOAD = 247
LARGEST_PROFILE_WRITE = 64
LARGEST_PROFILE_READ = 48
SHORTEST_TIMEOUT_MS = 500
LONGEST_TIMEOUT_MS = 0xFFFF
REQUEST_BITS = 16

STAGE_HEADER = Struct("<HHB")
PROFILE_OFFSET = Struct("<H")
PROFILE_COMMIT = Struct("<HI")
PROFILE_READ = Struct("<HB")

Values = NDArray[np.int64]


class Command(IntEnum):
    IDENTIFY = 1
    SETTINGS = 2
    STATUS = 3
    STAGE = 4
    LATCH = 5
    BLANK = 6
    PROFILE_WRITE = 7
    PROFILE_COMMIT = 8
    PROFILE_READ = 9
    PATCH = 10


class Status(IntEnum):
    OK = 0
    UNSUPPORTED = 1
    BAD_REQUEST = 2
    NO_SETTINGS = 3
    BAD_FRAME = 4
    OVER_LIMIT = 5
    WRONG_PROFILE = 6


class Capability(IntFlag):
    KEEPS_PROFILE = 1
    VIDEO = 2


class Mode(IntFlag):
    RAW = 0
    CORRECT_LEDS = 1
    LCD_GAMMA = 2
    LEDS_FROM_VIDEO = 4


class State(IntFlag):
    HAS_SETTINGS = 1
    LATCHED = 2
    LIMITED = 4
    PATCH = 8


@dataclass(frozen=True)
class Payload:
    """Its fields are on the wire in their order here."""

    LAYOUT: ClassVar[Struct]

    def pack(self) -> bytes:
        return self.LAYOUT.pack(*astuple(self))

    @classmethod
    def unpack(cls, payload: bytes) -> Self:
        return cls(*cls.LAYOUT.unpack(payload))


@dataclass(frozen=True)
class Identity(Payload):
    LAYOUT = Struct("<BBBBHHHI")
    version: int
    capabilities: int
    driver_bits: int
    largest_payload: int
    capacity: int
    receive_buffer_bytes: int
    profile_length: int = 0
    profile_crc: int = 0

    @property
    def has_video(self) -> bool:
        return bool(self.capabilities & Capability.VIDEO)

    @property
    def keeps_profile(self) -> bool:
        return bool(self.capabilities & Capability.KEEPS_PROFILE)


@dataclass(frozen=True)
class Settings(Payload):
    LAYOUT = Struct("<HBBBHI")
    led_count: int
    code_bits: int
    values_per_led: int
    fields: int
    timeout_ms: int
    max_code_sum: int

    @property
    def value_count(self) -> int:
        return self.led_count * self.values_per_led * self.fields


@dataclass(frozen=True)
class Showing(Payload):
    """The reply to STATUS."""

    LAYOUT = Struct("<BBII")
    state: int = 0
    mode: int = 0
    frame_crc: int = 0
    code_sum: int = 0


@dataclass(frozen=True)
class Latch(Payload):
    LAYOUT = Struct("<BII")
    mode: int
    frame_crc: int
    profile_crc: int = 0


@dataclass(frozen=True)
class Latched(Payload):
    LAYOUT = Struct("<BI")
    scaled: int
    code_sum: int


@dataclass(frozen=True)
class Patch(Payload):
    LAYOUT = Struct("<4H6B")
    x: int
    y: int
    width: int
    height: int
    red: int
    green: int
    blue: int
    background_red: int = 0
    background_green: int = 0
    background_blue: int = 0


def request(sequence: int, command: int, payload: bytes = b"") -> bytes:
    return to_wire(bytes([sequence, command]) + payload)


def reply(sequence: int, command: int, status: int, payload: bytes = b"") -> bytes:
    return to_wire(bytes([sequence, command | REPLY_BIT, status]) + payload)


def pack_values(values: ArrayLike, bits: int) -> bytes:
    numbers = np.asarray(values, dtype=np.int64)
    if (numbers >> bits).any():
        raise ValueError(f"a value does not fit {bits} bits")
    return np.packbits((numbers[:, None] >> np.arange(bits)) & 1, bitorder="little").tobytes()


def unpack_values(data: bytes, count: int, bits: int) -> Values:
    digits = np.unpackbits(np.frombuffer(data, np.uint8), count=count * bits, bitorder="little")
    return digits.reshape(count, bits) @ (1 << np.arange(bits, dtype=np.int64))


def stage_payloads(values: ArrayLike, bits: int, largest_payload: int = LARGEST_PAYLOAD) -> list[bytes]:
    numbers = np.asarray(values)
    step = (min(largest_payload, LARGEST_PAYLOAD) - STAGE_HEADER.size) * 8 // bits
    parts = {first: numbers[first : first + step] for first in range(0, len(numbers), step)}
    return [STAGE_HEADER.pack(first, len(part), bits) + pack_values(part, bits) for first, part in parts.items()]


def frame_crc(payloads: Sequence[bytes]) -> int:
    return crc32(b"".join(payloads))
