"""The FPGA controller's size at its default parameters: DVI+, 2202 LEDs, synthesized for a Lattice ECP5.

python -m tests.benchmarks.fpga_size [FOLDER]

A folder, if given, keeps netlist.json for place and route.
"""

import sys
import tempfile
from pathlib import Path

from tests.firmware_protocol.fpga.simulation import synthesized_cells


def main(kept_folder=None):
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(kept_folder or scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for name, count in synthesized_cells(folder, "-nowidelut -json netlist.json").items():
            print(f"| {name} | {count} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
