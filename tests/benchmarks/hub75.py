"""The HUB75 sketch in simavr: how fast it can scan, how linear its light is, and how long a new frame takes.

python -m tests.benchmarks.hub75
"""

import numpy as np

from tests.firmware_protocol.bench import ControllerBench
from tests.firmware_protocol.test_hub75 import CODES, ONE_PANEL, as_codes


def main():
    with ControllerBench() as bench:
        mega = bench.mega(hub75=True)
        output = bench.connect(ONE_PANEL, mega)
        before_s = mega.busy_s
        output.show_leds(CODES)
        print(f"A new frame takes {mega.busy_s - before_s:.2f} s on the line.")
        print("| Fields a second | Scans seen | Largest error of an LED's light | A full LED is lit |")
        for edges_hz in (120, 136, 144, 148, 152):
            mega.sync(edges_hz)
            mega.wait(0.05)
            shares, scans_hz = mega.watch_panel(0.5)
            errors = as_codes(shares, CODES).reshape(CODES.shape)[CODES > 0] / CODES[CODES > 0] - 1
            print(f"| {edges_hz} | {scans_hz:.0f} | {np.abs(errors).max():.1%} | {2 * shares.max():.1%} of the time |")


if __name__ == "__main__":
    main()
