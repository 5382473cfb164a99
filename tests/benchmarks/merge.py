"""The merge command on seven simulated 18-megapixel DNGs, against rawpy's decoding, and on real developed brackets.

Run from the project's folder, on Linux: python -m tests.benchmarks.merge [DATA_FOLDER]
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import rawpy

from calibrator.formats.dng import DngCamera, encode_dng
from calibrator.formats.images import read_image
from calibrator.formats.raw import read_bracket
from calibrator.photometry.merge import merge_bracket
from calibrator.photometry.merge_developed import merge_developed
from calibrator.photometry.picture import Picture
from tests.photometry.developed_checks import left_out_error, opencv_merge, real_bracket, stops_apart

CAMERA = DngCamera("Test", "Sensor", "RGGB", 512, 16383, np.eye(3), f_number=4.0, iso=100)
STEPS = np.geomspace(400, 4e7, 48, dtype=np.float32)  # counts a second
# A child's rusage starts from its parent's peak, so the command reports its own.
COMMAND = """import sys; from calibrator.cli.main import run; assert run(sys.argv[1:]) == 0
print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"""


def shoot(folder, height, width, times_s):
    folder.mkdir()
    random = np.random.default_rng(0)
    for index, time_s in enumerate(times_s):
        counts = STEPS.repeat(width // len(STEPS)) * np.float32(time_s * random.normal(1, 0.02))
        mosaic = counts + 512.5 + np.sqrt(counts / 2 + 9) * random.standard_normal((height, width), np.float32)
        (folder / f"{index}.dng").write_bytes(encode_dng(mosaic.clip(0, 15800).astype(np.uint16), CAMERA, time_s))


def decode(folder):
    for path in folder.iterdir():
        with rawpy.imread(str(path)) as raw:
            raw.raw_image_visible.copy()


def clocks_s():
    """Wall time, and processor time with that of children."""
    return np.array([time.perf_counter(), sum(os.times()[:4])])


def compare(title, decode_s, ours_s):
    for clock, theirs, ours in zip(("wall", "processor"), decode_s, ours_s, strict=True):
        print(f"{title}, {clock} time: {ours:.2f} s against {theirs:.2f} s to decode, ratio {ours / theirs:.2f}")


def best_times_s(*jobs):
    """Taken in turns, so that a busy machine slows them alike."""
    times_s = np.empty((5, len(jobs), 2))
    for turn, job in np.ndindex(times_s.shape[:2]):
        start = clocks_s()
        jobs[job]()
        times_s[turn, job] = clocks_s() - start
    return times_s.min(axis=0)


def raw_brackets(scratch):
    large, small, output, peaks_kib = scratch / "large", scratch / "small", scratch / "out.exr", []
    shoot(large, 3456, 5184, 4.0 ** np.arange(-6, 1))
    command = [sys.executable, "-c", COMMAND, "merge", large, "-o", output]
    decode_s, command_s = best_times_s(
        lambda: decode(large), lambda: peaks_kib.append(int(subprocess.check_output(command).split()[-1]))
    )
    gains = read_image(output).mean(axis=0).reshape(len(STEPS), -1, 3).mean(axis=1) / STEPS[:, None]
    compare("The command on 7 × 18 MP", decode_s, command_s)
    print(f"  peak {max(peaks_kib) / 1024:.0f} MiB, linear to {np.abs(gains / np.median(gains) - 1).max():.3%}")
    shoot(small, 1600, 2400, 8.0 ** np.arange(-4, 0))
    decode_s, step_s = best_times_s(lambda: decode(small), lambda: Picture.of(merge_bracket(read_bracket(small)), 1))
    compare("A run's step of 4 × 3.8 MP", decode_s, step_s)


def developed_brackets(data):
    frames = real_bracket(data, "memorial")
    ours, opencv, published = merge_developed(frames).rgb, opencv_merge(frames), read_image(data / "hdr/memorial.hdr")
    pairs = {
        "ours/published": (ours, published),
        "OpenCV/published": (opencv, published),
        "ours/OpenCV": (ours, opencv),
    }
    for name, pair in pairs.items():
        print("memorial, {}: median {:.3f} stops, 95th percentile {:.2f}".format(name, *stops_apart(*pair)))
    for name in ("memorial", "taipei", "uneven_steps", "fisheye_5d2"):
        frames = real_bracket(data, name)
        print(
            f"{name}: the middle frame, left out, is predicted to {left_out_error(frames, len(frames) // 2):.1f} codes"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        raw_brackets(Path(folder))
    if len(sys.argv) > 1:
        developed_brackets(Path(sys.argv[1]))
