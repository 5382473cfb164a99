"""What a PNG file says about the meaning of its codes."""

import struct
from collections.abc import Iterator

from calibrator.formats.transfer import Encoding, Transfer

_SIGNATURE_BYTES = 8
_PQ_PROFILE_NAME = b"ITUR_2100_PQ_FULL\0"  # how PQ was marked before the cICP chunk


def stated_encoding(content: bytes, transfer: Transfer | None) -> Encoding | None:
    """None if neither the file nor ``transfer`` says."""
    chunks = dict(_chunks_before_pixels(content))
    if b"cICP" in chunks:
        primaries_tag, transfer_tag, _, full_range = chunks[b"cICP"]
        if not full_range:
            raise ValueError("its codes are of narrow range, but must be of full range")
        return Encoding.of(transfer, transfer_tag, primaries_tag)
    if transfer is None and chunks.get(b"iCCP", b"").startswith(_PQ_PROFILE_NAME):
        transfer = "pq"
    if transfer is None and b"sRGB" in chunks:
        transfer = "srgb"
    return Encoding.of(transfer) if transfer else None


def _chunks_before_pixels(content: bytes) -> Iterator[tuple[bytes, bytes]]:
    at = _SIGNATURE_BYTES
    while at + 8 <= len(content):
        length, name = struct.unpack_from(">I4s", content, at)
        if name == b"IDAT":
            return
        yield name, content[at + 8 : at + 8 + length]
        at += length + 12
