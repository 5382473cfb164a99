"""The firmware's C under AddressSanitizer and UBSan, and properties of the codecs."""

import random
import subprocess
from pathlib import Path
from zlib import crc32

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from firmware_protocol import messages as m
from firmware_protocol.board_profile import BoardProfile, within_limit
from firmware_protocol.emulator import HUB75, MEGA, Emulator
from firmware_protocol.framing import LARGEST_PACKET, Deframer, cobs_decode, cobs_encode, to_wire
from tests.firmware_protocol.mega import SKETCH, STRICT, compile_with

SESSIONS = 400


def sound_session(chance, identity):
    """Settings, a profile if the board keeps one, and a frame."""
    panel = identity == HUB75
    count, bits = (1024, 4) if panel else (chance.choice([1, 7, 24, 767, 768]), chance.randint(1, 12))
    settings = m.Settings(count, bits, *((3, 2) if panel else (1, 1)), 3000, chance.choice([0, 999, 2**32 - 1]))
    corrected = not panel and chance.random() < 0.5
    requests, profile_crc = [(m.Command.SETTINGS, settings.pack())], 0
    if corrected:
        response, gains = (np.array(chance.choices(range(1 << 16), k=length)) for length in (129, count))
        image = BoardProfile(bits, chance.getrandbits(20), np.sort(response), gains).pack()
        profile_crc, bits = crc32(image), chance.randint(1, 16)
        requests += [
            (m.Command.PROFILE_WRITE, m.PROFILE_OFFSET.pack(at) + image[at : at + 64])
            for at in range(0, len(image), 64)
        ]
        requests += [(m.Command.PROFILE_COMMIT, m.PROFILE_COMMIT.pack(len(image), profile_crc))]
        requests += [(m.Command.PROFILE_READ, m.PROFILE_READ.pack(chance.randrange(len(image)), 20))]
    stages = m.stage_payloads(chance.choices(range(1 << bits), k=settings.value_count), bits, identity.largest_payload)
    latch = m.Latch(int(corrected), m.frame_crc(stages), profile_crc).pack()
    return [*requests, *((m.Command.STAGE, each) for each in stages), (m.Command.LATCH, latch), (m.Command.STATUS, b"")]


def spoilt(chance, command, payload):
    """Mostly with a right CRC, so that the fault gets past the framing."""
    body = bytearray([1, command, *payload])
    for _ in range(chance.randint(1, 3)):
        at = chance.randrange(1, min(len(body), 12) + 1)
        body[at : at + chance.choice([0, 1, 1, 1, 300])] = chance.choice([b"", b"\0", b"\xff", chance.randbytes(1)])
    wire = to_wire(bytes(body[: LARGEST_PACKET - 4]))
    return (
        wire if chance.random() < 0.8 else wire[: chance.randrange(len(wire))] + chance.randbytes(chance.randrange(600))
    )


@pytest.mark.parametrize("identity", [MEGA, HUB75], ids=["chain", "panel"])
def test_the_c_parser_survives_and_answers_as_the_emulator_does(tmp_path, identity):
    sources = [*SKETCH.glob("*.c"), Path(__file__).with_name("fuzz_main.c")]
    options = "-O1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all", f"-DHUB75={int(identity == HUB75)}"
    compile_with("gcc", *options, *STRICT, f"-I{SKETCH}", *sources, "-o", tmp_path / "fuzz")
    chance = random.Random(0)
    packets = [
        spoilt(chance, *request) if chance.random() < 1.5 / len(session) else m.request(1, *request)
        for session in (sound_session(chance, identity) for _ in range(SESSIONS))
        for request in session
    ]
    child = subprocess.run(
        [tmp_path / "fuzz"], input=b"".join(packets), capture_output=True, env={"ASAN_OPTIONS": "detect_leaks=0"}
    )
    assert child.returncode == 0, child.stderr.decode()
    emulator = Emulator(identity)
    expected = Deframer().feed(emulator.reset() + b"".join(emulator.receive(packet, 0) for packet in packets))
    assert Deframer().feed(child.stdout) == expected
    latches = {reply[2] for reply in expected if reply[1] == m.Command.LATCH | m.REPLY_BIT}
    assert latches >= {m.Status.OK, m.Status.BAD_REQUEST, m.Status.BAD_FRAME, m.Status.OVER_LIMIT}


@given(st.binary(max_size=LARGEST_PACKET))
def test_cobs_has_no_zeros_and_inverts(packet):
    assert 0 not in cobs_encode(packet)
    assert cobs_decode(cobs_encode(packet)) == packet


@given(st.binary(max_size=600), st.binary(min_size=2, max_size=LARGEST_PACKET - 4), st.integers(0, 900))
def test_a_packet_is_found_after_any_junk(junk, body, cut):
    stream, deframer = junk + to_wire(body), Deframer()
    assert deframer.feed(stream[:cut]) + deframer.feed(stream[cut:]) == [body]


@given(st.integers(1, 16), st.lists(st.integers(0, 65535), min_size=1, max_size=50))
def test_values_of_any_width_unpack(bits, values):
    values = [value >> 16 - bits for value in values]
    assert m.unpack_values(m.pack_values(values, bits), len(values), bits).tolist() == values


@given(st.lists(st.integers(0, 4095), min_size=1, max_size=800), st.integers(0, 2_000_000))
def test_the_boards_limit_holds_and_only_dims(codes, limit):
    limited = within_limit(np.array(codes), limit)
    assert limited.sum() <= limit
    assert (limited <= codes).all()
    assert sum(codes) > limit or limited.tolist() == codes
