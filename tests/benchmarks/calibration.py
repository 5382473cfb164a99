"""Accuracy, time and memory of the whole calibration on the virtual bench.

python -m tests.benchmarks.calibration DATA_FOLDER [DISPLAY] [SEEDS]

The true PSF changes with the seed: the real SIM2's first, then the bench's own shapes. The further kinds
keep the PSF that they describe.
"""

import re
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from itertools import cycle
from multiprocessing import get_context
from pathlib import Path

from calibrator.formats.displays import load_display
from calibrator.formats.profiles import load_profile
from calibrator.virtual.bench import PSF_SHAPES, BenchSettings, VirtualBench
from calibrator.workflow.fit import fit_run
from calibrator.workflow.run import Run
from tests.runs import agreement_with_truth, led_errors, mean_colour_error, measured_run, sim2_psf


def timed_fit(folder):
    started_s = time.perf_counter()
    fit_run(Run(folder))
    (peak_kb,) = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return time.perf_counter() - started_s, int(peak_kb) / 1e6


def main(data, name="demo", seeds="5"):
    display = load_display(name)
    shapes = {"SIM2": sim2_psf(Path(data))} | {shape: shape for shape in PSF_SHAPES}
    if display.backlight.kind != "leds" or display.leds.psf_shape:
        shapes = {"its own": None}
    print("| Seed | True PSF | Median | 95th pct | Mean ΔE00 | LED peaks | LED positions | Steps | Fit | Memory |")
    for seed, shape in zip(range(int(seeds)), cycle(shapes)):
        bench = VirtualBench(display, seed, BenchSettings(psf=shapes[shape]))
        with tempfile.TemporaryDirectory() as folder:
            run = measured_run(display, Path(folder), bench)
            # A process of its own, so that the peak memory is the fit's alone.
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                elapsed_s, memory_gb = pool.submit(timed_fit, run.folder).result()
            profile, brackets = load_profile(run.folder), len(list(run.folder.glob("photos/*")))
            readings = sum(map(len, run.readings().values()))
        has_peaks = hasattr(bench.truth, "led_peaks_cd_m2")
        agreement = agreement_with_truth(profile, bench.truth)
        leds = "{:.2%} | {:.2f} px".format(*led_errors(profile, bench.truth)) if has_peaks else "|"
        print(
            f"| {seed} | {shape} | {agreement.median_error:.2%} | {agreement.p95_error:.2%} "
            f"| {mean_colour_error(profile, bench.truth):.2f} | {leds} "
            f"| {brackets} + {readings} | {elapsed_s:.0f} s | {memory_gb:.1f} GB |",
            flush=True,
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
