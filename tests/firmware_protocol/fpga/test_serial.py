import json
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from firmware_protocol import link
from firmware_protocol import messages as m
from firmware_protocol.board_group import BoardGroup
from firmware_protocol.emulator import Emulator
from firmware_protocol.framing import Deframer
from firmware_protocol.messages import Command, Mode
from firmware_protocol.pseudo_terminal import PseudoTerminal
from tests.firmware_protocol.fpga.simulation import SOURCES, SimulatedFpga, random_profile, upload_requests

IDENTITY = m.Identity(m.VERSION, m.Capability.VIDEO, 12, m.LARGEST_PAYLOAD, 24, 511)
SETTINGS = m.Settings(23, 10, 1, 1, 60_000, 9000)


@pytest.fixture
def fpga():
    with SimulatedFpga() as simulated:
        yield simulated


def frame_requests(values, bits, mode, profile_crc=0):
    payloads = m.stage_payloads(values, bits, largest_payload=24)
    latch = m.Latch(mode, m.frame_crc(payloads), profile_crc).pack()
    return b"".join(m.request(1, Command.STAGE, payload) for payload in payloads) + m.request(2, Command.LATCH, latch)


def test_it_starts_dark_and_greets(fpga):
    assert fpga.greeting == Emulator(IDENTITY).reset()
    assert (fpga.blanked, fpga.latches) == (True, [[0] * 24])


def test_the_shared_vectors(fpga):
    for step in json.loads((SOURCES.parent / "vectors.json").read_text())["video_conversation"]:
        fpga.wait(step["wait_ms"])
        assert fpga.send(bytes.fromhex(step["send"])).hex() == step["reply"], step["name"]
        assert fpga.codes(5, 10) == step["codes"], step["name"]


def test_the_real_host_code_uploads_reads_back_and_shows(fpga, monkeypatch):
    for deadline in ("REPLY_TIMEOUT_S", "BOOT_TIMEOUT_S"):
        monkeypatch.setattr(link, deadline, 60)  # the simulation is far slower than a board
    random = np.random.default_rng(1)
    profile, picture = random_profile(random, SETTINGS), random.integers(0, 256, (4, 16, 3))
    with closing(PseudoTerminal(lambda data, _: data and fpga.send(data))) as terminal:
        with closing(BoardGroup([link.Link(terminal.name)], [np.arange(23)], SETTINGS)) as group:
            group.upload(profile)
            group.show_raw(np.arange(23) * 35)
            assert fpga.codes(23, 10) == list(range(0, 23 * 35, 35))
            shown = group.show_corrected(random.random(23), profile, lcd_gamma=True)
            assert fpga.codes(23, 10) == shown.codes.tolist()
            assert np.array_equal(fpga.play(picture), profile.lcd_gamma[np.arange(3), picture])
            fpga.run([("r", 0)])
            assert fpga.blanked
            assert "has reset" in group.interruption()
            group.show_raw(np.full(23, 7))
            assert fpga.codes(23, 10) == [7] * 23
        assert not any(fpga.codes(23, 10))


@pytest.mark.parametrize("code_bits", [3, 12])
def test_it_agrees_with_the_emulator_at_every_value_width_and_with_damaged_bytes(fpga, code_bits):
    random, emulator = np.random.default_rng(code_bits), Emulator(IDENTITY)
    settings = replace(SETTINGS, code_bits=code_bits, max_code_sum=8 << code_bits)
    profile = replace(random_profile(random, settings), max_code_sum=9 << code_bits)
    statuses = set()

    def send_to_both(data):
        replies = emulator.receive(data, 0)
        assert fpga.send(data) == replies
        assert fpga.codes(23, code_bits) == emulator.codes[:23].tolist()
        statuses.update(body[2] for body in Deframer().feed(replies))

    for request in [(Command.SETTINGS, settings.pack()), *upload_requests(profile)]:
        send_to_both(m.request(1, *request))
    for bits in range(1, 17):
        data = frame_requests(random.integers(0, 1 << bits, 23), bits, Mode.CORRECT_LEDS, profile.crc)
        at = random.integers(1, 12)
        send_to_both(data[:at] + [b"", bytes([data[at] ^ 16]), data[at : at + 1] * 2][bits % 3] + data[at + 1 :])
        send_to_both(data)
    assert statuses == {m.Status.OK, m.Status.BAD_FRAME}
    assert len({tuple(codes) for codes in fpga.latches}) > 10


@pytest.mark.parametrize("per_mille", [970, 1030])
def test_the_hosts_baud_rate_may_be_3_percent_off(per_mille):
    with SimulatedFpga(CLOCK_HZ=320_000) as fpga:
        fpga.run([("b", per_mille)])
        assert fpga.ask(Command.SETTINGS, SETTINGS.pack()) == SETTINGS.pack()


def test_a_long_chain_gets_zeros_past_the_last_led():
    with SimulatedFpga(CAPACITY=50, SHIFT_HZ=7000) as fpga:
        fpga.ask(Command.SETTINGS, replace(SETTINGS, led_count=30).pack())
        fpga.send(frame_requests(np.arange(1, 31), 10, Mode.RAW))
        assert fpga.latches[-1] == [*range(4, 124, 4), *[0] * 42]
