"""Time to show a 1920×1080 picture in the LCD window, against a bare copy of it through a pipe. Needs Xvfb."""

import os
import subprocess
import sys
import time
from contextlib import closing

import numpy as np

from calibrator.devices.outputs.window import Window

PICTURE = np.random.default_rng(0).integers(0, 256, (1080, 1920, 3), np.uint8)
SWALLOW = f"import sys\nwhile sys.stdin.buffer.read({PICTURE.size}): print(flush=True)"


def median_ms(action):
    times_s = []
    for _ in range(60):
        start_s = time.perf_counter()
        action()
        times_s.append(time.perf_counter() - start_s)
    return 1000 * np.median(times_s)


def main():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", SWALLOW], **pipes) as sink:
        pipe_ms = median_ms(lambda: (sink.stdin.write(PICTURE.data), sink.stdin.flush(), sink.stdout.readline()))
    with subprocess.Popen(["Xvfb", "-displayfd", "1", "-screen", "0", "1920x1080x24"], **pipes) as server:
        try:
            os.environ |= {"DISPLAY": f":{int(server.stdout.readline())}", "QT_QPA_PLATFORM": "xcb"}
            with closing(Window("", 1920, 1080, None)) as window:
                show_ms, check_ms = median_ms(lambda: window.show_picture(PICTURE)), median_ms(window.check)
        finally:
            server.terminate()
    print(f"show {show_ms:.1f} ms, {show_ms / pipe_ms:.1f} times the pipe's {pipe_ms:.1f} ms; check {check_ms:.1f} ms")


if __name__ == "__main__":
    main()
