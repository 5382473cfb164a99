"""Time and memory of commands on a file of the usual size, and on one ten times as large.

python -m tests.benchmarks.file_sizes
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import openpyxl

from calibrator.formats.exr import write_exr
from calibrator.formats.profiles import load_profile, save_profile


def ramp(rows):
    codes = np.arange(rows) % 256
    return zip(codes.tolist(), (0.2 + 300 * (codes / 255) ** 2.2).tolist(), strict=True)


def table(folder, rows):
    (folder / "ramp.csv").write_text("code,Y\n" + "".join(f"{code},{value}\n" for code, value in ramp(rows)))
    return "fit-response", "ramp.csv"


def workbook(folder, rows):
    book = openpyxl.Workbook()
    for row in ramp(rows):
        book.active.append(row)
    book.save(folder / "ramp.xlsx")
    return "fit-response", "ramp.xlsx"


def led_list(folder, count):
    places_px = np.random.default_rng(0).random((count, 2)) * (1920, 1080)
    np.savetxt(folder / "leds.csv", places_px, "%.4f", ",", header="x,y", comments="")
    (folder / "d.toml").write_text(
        'name = "d"\nlcd = {width = 1920, height = 1080}\nbacklight = {layout = "list", positions = "leds.csv"}'
    )
    return "export", "d.toml", "--format", "leds", "-o", "out.csv"


def profile(folder, count):
    led_list(folder, count)
    save_profile(folder / "p.json", load_profile(folder / "d.toml"))
    return "export", "p.json", "--format", "leds", "-o", "out.csv"


def image(folder, pixels):
    height = round((pixels * 9 / 16) ** 0.5)
    write_exr(
        folder / "a.exr", np.linspace(1, 1000, height * 16 // 9, dtype=np.float32) * np.ones((height, 1), np.float32)
    )
    return "render", "a.exr", "--profile", "sim2-hdr47", "-o", "out.npz"


CASES = {
    "`fit-response`, CSV rows": (table, 1800),
    "`fit-response`, workbook rows": (workbook, 1800),
    "`export`, LEDs in a list": (led_list, 2200),
    "`export`, LEDs in a profile": (profile, 2200),
    "`render`, pixels": (image, 2_000_000),
}
PEAK_MEMORY = "import atexit, sys; atexit.register(lambda: print(open('/proc/self/status').read().split('VmHWM:')[1]))"


def cost(folder, arguments):
    code, started_s = f"{PEAK_MEMORY}; from calibrator.cli.main import main; main()", time.perf_counter()
    printed = subprocess.check_output([sys.executable, "-c", code, *arguments, "--json"], cwd=folder, text=True)
    return time.perf_counter() - started_s, int(printed.splitlines()[1].split()[0]) / 1000


def main():
    print("| Command | Usual size | Time | Memory | Time at 10× | Memory at 10× |")
    with tempfile.TemporaryDirectory() as name:
        for title, (make, size) in CASES.items():
            (usual_s, usual_mb), (large_s, large_mb) = (cost(name, make(Path(name), n)) for n in (size, 10 * size))
            ratios = f"{large_s / usual_s:.1f}× | {large_mb / usual_mb:.1f}×"
            print(f"| {title} | {size:,} | {usual_s:.1f} s | {usual_mb:.0f} MB | {ratios} |", flush=True)


if __name__ == "__main__":
    main()
