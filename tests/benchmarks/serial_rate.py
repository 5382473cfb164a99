"""The share of the serial line's rate that live frames of hex-760 use for LED data.

The real host code drives the real Arduino binary in simavr. Time is simulated: from a frame's first byte to the
last byte of the latch's reply. Run: python -m tests.benchmarks.serial_rate
"""

import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np

from calibrator.devices.outputs.controller import ControllerOutput
from calibrator.devices.spec import Spec
from calibrator.formats.displays import load_display
from calibrator.model.controller_tables import ControllerTables
from calibrator.model.profile import Profile
from firmware_protocol.messages import DEFAULT_BAUD, REQUEST_BITS
from firmware_protocol.pseudo_terminal import PseudoTerminal
from tests.firmware_protocol.mega import Mega, build

FRAMES = 10
TARGET = 0.85
LATENCIES_MS = (0, 1, 2, 4, 16)


def shares(mega, name, show, data_bits):
    """A frame waits for one reply, so the host's and USB's latency is added once a frame."""
    before_s = mega.busy_s
    for _ in range(FRAMES):
        show()
    frame_s, data_s = (mega.busy_s - before_s) / FRAMES, data_bits / 8 * 10 / DEFAULT_BAUD
    by_latency = ", ".join(f"{data_s / (frame_s + ms / 1000):.1%} at {ms} ms" for ms in LATENCIES_MS)
    print(f"{name}: {1 / frame_s:.1f} frames/s; share by latency: {by_latency}")
    return data_s / frame_s


def main():
    display, random = load_display("hex-760"), np.random.default_rng(0)
    leds, tables = display.backlight, ControllerTables.from_profile(Profile.nominal(display))
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Mega(build(Path(folder)))) as mega,
        closing(PseudoTerminal(mega.receive)) as terminal,
        closing(ControllerOutput(Spec.parse(f"serial:{terminal.name},timeout=60"), display)) as output,
    ):
        output.push_tables(tables)
        kinds = {
            "Raw codes": (lambda: output.show_leds(random.integers(leds.max_code + 1, size=leds.count)), leds.bits),
            "Requests": (lambda: output.show_requests(random.random(leds.count), tables), REQUEST_BITS),
        }
        worst = min([shares(mega, name, show, bits * leds.count) for name, (show, bits) in kinds.items()])
    return int(worst < TARGET)


if __name__ == "__main__":
    raise SystemExit(main())
