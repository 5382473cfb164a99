import json

import numpy as np
import pytest

from firmware_protocol import messages as m
from firmware_protocol.board_profile import BoardProfile, within_limit
from firmware_protocol.framing import Deframer, cobs_decode, cobs_encode, to_wire
from tests.firmware_protocol.make_vectors import VECTORS, vectors


def test_the_vectors_file_is_current():
    assert json.loads(VECTORS.read_text()) == vectors()


def test_bytes_worked_out_by_hand():
    assert cobs_encode(bytes.fromhex("11002233")).hex() == "0211032233"
    assert cobs_decode(bytes.fromhex("02110322")) is None
    assert to_wire(b"123456789") == b"\0\x0e123456789\x26\x39\xf4\xcb\0"
    assert m.pack_values([0xABC, 0x123], 12).hex() == "bc3a12"
    assert m.Settings(760, 10, 1, 1, 3000, 0x010203).pack().hex() == "f8020a0101b80b03020100"


@pytest.mark.parametrize("value", [-1, 1024])
def test_a_value_that_does_not_fit_is_not_wrapped(value):
    with pytest.raises(ValueError, match="10 bits"):
        m.pack_values([value], 10)


def test_packets_are_found_among_junk_however_the_stream_is_cut():
    stream = b"\x07junk" * 100 + to_wire(b"\1\0\0") + to_wire(b"lost")[:-3] + to_wire(bytes(249))
    deframer = Deframer()
    assert [body for byte in stream for body in deframer.feed(bytes([byte]))] == [b"\1\0\0", bytes(249)]


def test_correction_worked_out_by_hand():
    dead_zone_of_23 = np.rint(64 * np.linspace(23, 1023, 129)).astype(int)
    profile = BoardProfile(10, 0, dead_zone_of_23, np.array([4096, 4096, 2048, 0, 16384]))
    assert profile.codes(np.array([0, 32768, 32768, 65535, 32768])).tolist() == [0, 523, 273, 0, 1023]
    assert within_limit(np.array([1023, 1023, 3]), 1025).tolist() == [511, 511, 1]
