"""Accuracy, time and memory of the whole calibration on the virtual bench.

python -m tests.benchmarks.calibration [DISPLAY] [SEEDS]
"""

import resource
import sys
import tempfile
import time
from itertools import cycle
from pathlib import Path

from calibrator.formats.displays import load_display
from calibrator.virtual.bench import PSF_SHAPES, BenchSettings, VirtualBench
from calibrator.workflow.fit import fit_run
from tests.runs import agreement_with_truth, led_errors, measured_run


def main(name="demo", seeds="4"):
    display = load_display(name)
    print("| Seed | True PSF | Median | 95th percentile | LED peaks, rms | LED positions, rms | Fit | Peak memory |")
    for seed, shape in zip(range(int(seeds)), cycle(PSF_SHAPES)):
        bench = VirtualBench(display, seed, BenchSettings(psf=shape))
        with tempfile.TemporaryDirectory() as folder:
            run = measured_run(display, Path(folder), bench)
            started_s = time.perf_counter()
            profile = fit_run(run)
        elapsed_s = time.perf_counter() - started_s
        memory_gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        agreement = agreement_with_truth(profile, bench.truth)
        peak_rms, position_rms_px = led_errors(profile, bench.truth)
        print(
            f"| {seed} | {shape} | {agreement.median_error:.2%} | {agreement.p95_error:.2%} | {peak_rms:.2%} "
            f"| {position_rms_px:.2f} px | {elapsed_s:.0f} s | {memory_gb:.1f} GB |",
            flush=True,
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
