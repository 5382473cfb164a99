import pytest

from firmware_protocol.pixel_streams import TPM2_MAX_PIXELS, encode_adalight, encode_tpm2


def test_one_pixel():
    assert encode_adalight(b"\x10\x20\x30") == bytes.fromhex("41 64 61 00 00 55 10 20 30")
    assert encode_tpm2(b"\x10\x20\x30") == bytes.fromhex("C9 DA 00 03 10 20 30 36")


@pytest.mark.parametrize(("pixels", "header"), [(256, "00 FF AA"), (257, "01 00 54"), (760, "02 F7 A0")])
def test_adalight_counts_from_zero(pixels, header):
    assert encode_adalight(bytes(3 * pixels))[3:6] == bytes.fromhex(header)


def test_wled_and_the_standard_both_find_every_pixel_of_a_tpm2_frame():
    for pixels in [*range(1, 800), TPM2_MAX_PIXELS - 1, TPM2_MAX_PIXELS]:
        rgb = b"\xff" * (3 * pixels)
        _, _, high, low, *payload, end = encode_tpm2(rgb)
        assert (256 * high + low, end) == (len(payload), 0x36)
        assert bytes(payload) in (rgb, rgb + bytes(3))
        assert pixels <= 256 * high // 3 + low // 3 <= len(payload) // 3


@pytest.mark.parametrize("encode", [encode_adalight, encode_tpm2])
@pytest.mark.parametrize("length", [0, 4, 3 * 65537])
def test_what_is_no_frame_is_refused(encode, length):
    with pytest.raises(ValueError, match="pixels of 3 bytes"):
        encode(bytes(length))
