"""The sketch's logic, byte by byte: as an AVR binary, and built for this computer where a test needs many runs."""

import json
import shutil
from zlib import crc32

import numpy as np
import pytest

from firmware_protocol import messages as m
from firmware_protocol.board_profile import BoardProfile
from firmware_protocol.emulator import MEGA, Emulator
from firmware_protocol.framing import Deframer
from firmware_protocol.messages import Command, Mode
from tests.firmware_protocol import portable_board
from tests.firmware_protocol.make_vectors import VECTORS


@pytest.fixture(scope="module")
def portable_library(tmp_path_factory):
    if not shutil.which("gcc"):
        pytest.skip("needs gcc")
    return portable_board.build(tmp_path_factory.mktemp("portable"))


@pytest.fixture
def board(portable_library):
    return portable_board.PortableBoard(portable_library)


def settings(count, bits, limit=2**32 - 1):
    return m.request(1, Command.SETTINGS, m.Settings(count, bits, 1, 1, 60_000, limit).pack())


def frame(values, bits, mode=Mode.RAW, profile_crc=0, largest_payload=m.LARGEST_PAYLOAD):
    payloads = m.stage_payloads(values, bits, largest_payload)
    latch = m.request(3, Command.LATCH, m.Latch(mode, m.frame_crc(payloads), profile_crc).pack())
    return b"".join(m.request(2, Command.STAGE, payload) for payload in payloads) + latch


def upload(image):
    writes = [m.PROFILE_OFFSET.pack(at) + image[at : at + 64] for at in range(0, len(image), 64)]
    commit = m.request(5, Command.PROFILE_COMMIT, m.PROFILE_COMMIT.pack(len(image), crc32(image)))
    return [*(m.request(4, Command.PROFILE_WRITE, write) for write in writes), commit]


def random_profile(random, count, bits):
    limit = int(random.integers(count << bits))
    gains = random.integers(2 ** random.integers(12, 17, count))
    return BoardProfile(bits, limit, random.integers(65536, size=129), gains)


def profile_crc(board):
    return m.Identity.unpack(Deframer().feed(board.receive(m.request(1, Command.IDENTIFY)))[0][3:]).profile_crc


def test_the_binary_starts_dark_and_greets(bench):
    mega = bench.mega()
    assert mega.greeting == m.reply(0, Command.IDENTIFY, 0, MEGA.pack())
    assert mega.history == []


def test_the_binary_follows_the_vectors(bench):
    mega = bench.mega()
    for step in json.loads(VECTORS.read_text())["conversation"]:
        mega.wait(step["wait_ms"] / 1000)
        assert mega.receive(bytes.fromhex(step["send"])).hex() == step["reply"], step["name"]
        assert mega.values.tolist() == [4 * code for code in step["codes"]] + [0] * 763, step["name"]


def test_the_portable_c_follows_the_vectors_while_its_clock_wraps(board):
    now_s = 2**32 / 1000 - 0.7
    for step in json.loads(VECTORS.read_text())["conversation"]:
        now_s += step["wait_ms"] / 1000
        assert board.receive(bytes.fromhex(step["send"]), now_s).hex() == step["reply"], step["name"]
        assert (board.values[:5] // 4).tolist() == step["codes"], step["name"]


@pytest.mark.parametrize(("count", "code_bits", "request_bits"), [(768, 12, [16, 1]), (101, 7, range(1, 17))])
def test_the_binary_corrects_and_limits_as_the_reference_does(bench, count, code_bits, request_bits):
    """An AVR's int has 16 bits, so this cannot be left to the portable build. One-bit values are the most work."""
    mega, reference, random = bench.mega(), Emulator(), np.random.default_rng(count)
    profile = random_profile(random, count, code_bits)
    requests = upload(profile.pack())
    for bits in request_bits:
        requests.append(settings(count, code_bits, int(random.integers(count << code_bits - 1))))
        requests.append(frame(random.integers(1 << bits, size=count), bits, Mode.CORRECT_LEDS, profile.crc))
        requests.append(b"\0" + requests[-1].split(b"\0")[-2] + b"\0")  # the latch, repeated
    for request in requests:
        assert mega.receive(request) == reference.receive(request, 0)
        assert np.array_equal(mega.values, reference.codes << 12 - code_bits)
    assert len({values.tobytes() for values in mega.history if values.any()}) == len(request_bits)


def test_noise_does_not_keep_the_leds_lit(bench):
    mega = bench.mega()
    mega.receive(m.request(1, Command.SETTINGS, m.Settings(1, 12, 1, 1, 500, 4095).pack()))
    mega.receive(frame([4095], 12))
    mega.receive(b"noise\0" * 800)  # 0.42 s
    assert mega.values[0] == 4095
    mega.receive(b"noise\0" * 200)
    assert not mega.values.any()


@pytest.mark.pitfall("lost bytes, or a frame of the wrong length")
def test_no_single_fault_in_a_frame_latches_a_wrong_one(board):
    old, new = np.random.default_rng(0).integers(4096, size=(2, 30))
    board.receive(settings(30, 12))
    good, outcomes = frame(new, 12, largest_payload=20), set()
    for at, byte in enumerate(good):
        damages = [b"", bytes([byte, byte]), b"\0", *(bytes([byte ^ 1 << bit]) for bit in range(8))]
        for damage in damages:
            board.receive(frame(old, 12, largest_payload=20))
            board.receive(good[:at] + damage + good[at + 1 :])
            outcomes.add(tuple(board.values[:30]))
            board.receive(good)
            assert np.array_equal(board.values[:30], new)
    assert outcomes == {tuple(old), tuple(new)}


@pytest.mark.parametrize("earlier_uploads", [0, 1, 2, 257])
def test_power_loss_at_any_byte_of_an_upload_leaves_a_whole_profile(board, earlier_uploads):
    random, old_crc = np.random.default_rng(1), 0
    for _ in range(earlier_uploads):
        old = random_profile(random, 5, 10)
        board.receive(b"".join(upload(old.pack())))
        old_crc = old.crc
    new, before, found = random_profile(random, 5, 10), board.storage.copy(), []
    for stores in range(len(new.pack()) + 9):
        board.storage[:] = before
        board.reset()
        board.lose_power_after(stores)
        board.receive(b"".join(upload(new.pack())))
        board.reset()
        found.append(profile_crc(board))
    assert set(found[: len(new.pack())]) == {old_crc}
    assert set(found) == {old_crc, new.crc}
    assert found[-1] == new.crc
