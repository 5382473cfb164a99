"""Packets on the wire: COBS between zeros, closed by a CRC-32. See docs/protocol.md."""

from zlib import crc32

LARGEST_PACKET = 253
_CRC_BYTES = 4
_SHORTEST_PACKET = 2 + _CRC_BYTES


def cobs_encode(packet: bytes) -> bytes:
    if len(packet) > LARGEST_PACKET:
        raise ValueError(f"a packet holds at most {LARGEST_PACKET} bytes")
    return b"".join(bytes([len(piece) + 1]) + piece for piece in packet.split(b"\0"))


def cobs_decode(encoded: bytes) -> bytes | None:
    """None if the last piece is cut short."""
    pieces, start = [], 0
    while start < len(encoded):
        end = start + max(encoded[start], 1)
        pieces.append(encoded[start + 1 : end])
        start = end
    return b"\0".join(pieces) if start == len(encoded) else None


def to_wire(body: bytes) -> bytes:
    return b"\0" + cobs_encode(body + crc32(body).to_bytes(_CRC_BYTES, "little")) + b"\0"


class Deframer:
    """Turns a stream into the bodies of its intact packets, and drops the rest."""

    def __init__(self) -> None:
        self._unfinished = b""

    def feed(self, data: bytes) -> list[bytes]:
        *finished, rest = (self._unfinished + data).split(b"\0")
        self._unfinished = rest[: LARGEST_PACKET + 2]  # enough to stay too long
        return [packet[:-_CRC_BYTES] for packet in map(cobs_decode, finished) if packet and _is_intact(packet)]


def _is_intact(packet: bytes) -> bool:
    body, crc = packet[:-_CRC_BYTES], int.from_bytes(packet[-_CRC_BYTES:], "little")
    return _SHORTEST_PACKET <= len(packet) <= LARGEST_PACKET and crc32(body) == crc
