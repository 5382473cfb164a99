"""fit-response against monotone cubic interpolation, on measured 256-level curves.

Both get 33 levels, and are scored by their rms relative error at the other 223.
Run: python -m tests.benchmarks.response_fit FOLDER
"""

import contextlib
import io
import json
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy.interpolate import PchipInterpolator

from calibrator.cli.main import run

CODES = np.arange(256)
SUBSETS = {"0, 8, …, 248, 255": np.r_[0:256:8, 255], "evenly spaced": np.round(np.linspace(0, 255, 33)).astype(int)}


def full_curves(folder):
    """The pacsDisplay and DCMTK files, parsed here so that the product's reader is not its own judge."""
    curves = {}
    for path in sorted([*folder.glob("?LR_*.txt"), *folder.glob("*.lut")]):
        rows = [line.split() for line in path.read_text().splitlines() if line.strip()[:1].isdigit()]
        if path.suffix == ".lut":
            greys = {int(row[0]): float(row[1]) for row in rows}
        else:
            greys = {int(row[2][1:3], 16): float(row[1]) for row in rows if row[2][1:] == 3 * row[2][1:3]}
        curves[path.name] = np.array([greys[code] for code in CODES])
    return curves


def errors(curve, subset):
    """The rms relative errors of fit-response and of PCHIP."""
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()) as out:
        path = Path(folder) / "ramp.csv"
        path.write_text("code,luminance\n" + "".join(f"{code},{curve[code]}\n" for code in subset))
        with contextlib.redirect_stderr(io.StringIO()):
            run(["fit-response", str(path), "--json"])
    predictions = np.array([json.loads(out.getvalue())["grey"], PchipInterpolator(subset, curve[subset])(CODES)])
    return np.sqrt(np.mean(np.delete(predictions / curve - 1, subset, axis=1) ** 2, axis=1))


def main(folder):
    curves = full_curves(folder)
    for title, subset in SUBSETS.items():
        rows = {name: errors(curve, subset) for name, curve in curves.items()}
        rows["mean"] = np.mean(list(rows.values()), axis=0)
        print(f"{title:40}{'fit':>8}{'PCHIP':>8}{'ratio':>7}")
        for name, (fit, cubic) in rows.items():
            print(f"  {name:38}{fit:8.3%}{cubic:8.3%}{fit / cubic:7.2f}")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) == 2 else sys.exit(__doc__))
