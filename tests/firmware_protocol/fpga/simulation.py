"""The Verilog controller in Icarus Verilog, seen from its pins."""

import re
import shutil
import subprocess
import tempfile
import threading
from pathlib import Path

import numpy as np
import pytest

import firmware_protocol
from firmware_protocol import messages as m
from firmware_protocol.board_profile import BoardProfile
from firmware_protocol.framing import Deframer

SOURCES = Path(firmware_protocol.__file__).with_name("fpga")
DE, HSYNC, VSYNC = 1 << 26, 1 << 25, 1 << 24
LATENCY_PIXELS = 4
_BLANKING_PIXELS = 24
_SETTLING_PIXELS = 100  # for orders to cross into a pixel clock that has only just started
_LONGEST_RUN_S = 300


def tool(name):
    return shutil.which(name) or pytest.skip(f"{name} is not installed")


def synthesized_cells(folder, options, **parameters):
    """Synthesize for a Lattice ECP5. A latch, a loop or an undriven wire is an error."""
    for source in SOURCES.iterdir():
        shutil.copy(source, folder)
    changes = "".join(f" -chparam {name} {value}" for name, value in parameters.items())
    script = (
        f"read_verilog -defer *.v; hierarchy -check -top hdr_controller{changes}; proc; check -assert; "
        f"select -assert-none t:$dlatch; synth_ecp5 {options}; check -assert; tee -o cells.txt stat"
    )
    subprocess.run([tool("yosys"), "-q", "-p", script], cwd=folder, check=True, timeout=_LONGEST_RUN_S)
    return {name: int(n) for name, n in re.findall(r"^ +([A-Z$]\w+) +(\d+)$", (folder / "cells.txt").read_text(), re.M)}


def raster_words(picture):
    """A frame's sync, blanking and pixels, one word a pixel clock."""
    lines = np.pad(picture.astype(np.int64) @ (1 << 16, 1 << 8, 1) | DE, ((0, 0), (0, _BLANKING_PIXELS)))
    lines[:, -12:-8] = HSYNC
    return np.r_[[0] * 8, [VSYNC] * 8, [0] * _SETTLING_PIXELS, lines.ravel()]


class SimulatedFpga:
    """A slow clock keeps timeouts short. The pixel clock runs only while video is played."""

    def __init__(self, **parameters):
        self.parameters = {"CLOCK_HZ": 40_000, "BAUD": 10_000, "CAPACITY": 24, "DVI_PLUS": 0, "WIDTH": 16} | parameters
        self._folder = tempfile.TemporaryDirectory()
        program = Path(self._folder.name, "bench.vvp")
        overrides = ",".join(f".{name}({value})" for name, value in self.parameters.items())
        bit_clocks = round(self.parameters["CLOCK_HZ"] / self.parameters["BAUD"])
        options = ["-g2005", f"-I{SOURCES}", f"-DPARAMETERS={overrides}", f"-DBIT_CLOCKS={bit_clocks}", "-o", program]
        bench = Path(__file__).with_name("bench.v")
        subprocess.run([tool("iverilog"), *options, bench, *SOURCES.glob("*.v")], check=True, timeout=_LONGEST_RUN_S)
        self._process = subprocess.Popen(
            [tool("vvp"), program], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )
        self._deadline = threading.Timer(_LONGEST_RUN_S, self._process.kill)
        self._deadline.start()
        self._lock = threading.Lock()  # a host's keep-alive comes from another thread
        self.latches, self._words = [], []
        self.channels = -(-self.parameters["CAPACITY"] // 24) * 24

    def __enter__(self):
        try:
            self.greeting = self.run([])
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self._deadline.cancel()
        with self._process:
            self._process.kill()
        self._folder.cleanup()

    def run(self, orders):
        """Carry out (letter, number) orders of bench.v, wait until the board rests, and return what it sent."""
        with self._lock:
            return self._run(orders)

    def _run(self, orders):
        writer = threading.Thread(target=self._write, args=(orders,), daemon=True)
        writer.start()
        received, self._video = bytearray(), []
        for line in self._process.stdout:
            kind, text = line.split(maxsplit=1)
            assert kind in ("video", "word", "latch", "byte", "settled"), line
            if kind == "video":
                self._video.append(text)
            elif kind == "word":
                self._words.append(int(text, 16))
            elif kind == "byte":
                received.append(int(text, 16))
            elif kind == "latch":
                assert int(text, 16) == 12 * self.channels
                self.latches.append(self._words[::-1])
                self._words = []
            else:
                self.blanked = bool(int(text))
                writer.join()
                return bytes(received)
        raise AssertionError("the simulation hung or stopped")

    def _write(self, orders):
        self._process.stdin.write("".join(f"{letter} {number:x}\n" for letter, number in [*orders, (".", 0)]))
        self._process.stdin.flush()

    def codes(self, count, bits):
        """What the chain shows."""
        words = np.array(self.latches[-1])
        assert not (words % (1 << 12 - bits)).any()
        assert not words[0 if self.blanked else count :].any()
        return (words[:count] >> 12 - bits).tolist()

    def send(self, data):
        return self.run([("s", byte) for byte in data])

    def wait(self, milliseconds):
        self.run([("w", milliseconds * self.parameters["CLOCK_HZ"] // 1000)])

    def ask(self, command, payload=b"", status=m.Status.OK):
        (body,) = Deframer().feed(self.send(m.request(1, command, payload)))
        assert body[:3] == bytes([1, command | m.REPLY_BIT, status])
        return body[3:]

    def play(self, *pictures, inverted=0):
        """Return the pixels passed to the panel, having checked that sync and DE are only delayed."""
        words = np.concatenate([raster_words(picture) for picture in pictures]) ^ inverted
        with self._lock:
            self._run([("v", word) for word in words])
            passed = self._video[LATENCY_PIXELS - 1 :]
        assert [int(text[0], 16) for text in passed] == (words >> 24)[: len(passed)].tolist()
        pixels = [list(bytes.fromhex(text[1:])) for text in passed if int(text[0], 16) & DE >> 24]
        return np.reshape(pixels, (-1, *pictures[0].shape[1:]))


def random_profile(random, settings):
    response, gains = np.sort(random.integers(0, 1 << 16, 129)), random.integers(0, 9000, settings.led_count)
    return BoardProfile(settings.code_bits, 7000, response, gains, random.integers(0, 256, (3, 256)))


def upload_requests(profile):
    image = profile.pack()
    for offset in range(0, len(image), 64):
        yield m.Command.PROFILE_WRITE, m.PROFILE_OFFSET.pack(offset) + image[offset : offset + 64]
    yield m.Command.PROFILE_COMMIT, m.PROFILE_COMMIT.pack(len(image), profile.crc)
