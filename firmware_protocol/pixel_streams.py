"""Adalight and TPM2 frames: 8-bit RGB pixels, with no check on the payload and no acknowledgement."""

ADALIGHT_GREETING = b"Ada"
ADALIGHT_MAX_PIXELS = 0x10000
TPM2_MAX_PIXELS = 0xFFFF // 3


def encode_adalight(rgb: bytes) -> bytes:
    high, low = divmod(_pixel_count(rgb, ADALIGHT_MAX_PIXELS) - 1, 256)
    return b"Ada" + bytes([high, low, high ^ low ^ 0x55]) + rgb


def encode_tpm2(rgb: bytes) -> bytes:
    """WLED divides the two length bytes by 3 separately. Where that would lose the last pixel, a black one follows."""
    pixel_count = _pixel_count(rgb, TPM2_MAX_PIXELS)
    high, low = divmod(len(rgb), 256)
    if high * 256 // 3 + low // 3 < pixel_count:
        rgb += bytes(3)
    return b"\xc9\xda" + len(rgb).to_bytes(2, "big") + rgb + b"\x36"


def _pixel_count(rgb: bytes, most: int) -> int:
    count, rest = divmod(len(rgb), 3)
    if rest or not 1 <= count <= most:
        raise ValueError(f"A frame holds 1 to {most} pixels of 3 bytes, not {len(rgb)} bytes.")
    return count
