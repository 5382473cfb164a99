"""The DVI+ frame of the SIM2 HDR47, as Emin Zerman's dviplusimage writes it for an HDR47 E S 4K."""

from firmware_protocol.in_band import Layout, greys

# What the last six pixels mean is unpublished, so no other size or bit depth can be derived from them.
_HEADER = (
    *greys(158, 23, 211, 36, 198, 53, 187, 79),
    *((0, 0, 0), (0, 0, 0), (59, 36, 0), (127, 71, 55), (0, 0, 0), (8, 153, 7)),
)

DVI_PLUS = Layout(_HEADER, led_count=2202, bits=8, packing="grey", checksum=False)
