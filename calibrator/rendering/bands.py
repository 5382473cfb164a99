"""Running a kernel that releases the GIL on horizontal bands of a picture, side by side."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache

_MOST_THREADS = 8  # beyond this, memory is the limit
_FEWEST_PIXELS_PER_THREAD = 200_000


def in_bands(kernel: Callable[[int, int], None], rows: int, pixels: int) -> None:
    """Calls ``kernel(first, end)`` until all rows are covered.

    The threads are plain ones: numba's own pool aborts the process if two callers enter it at once.
    """
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    count = max(min(cores, _MOST_THREADS, rows, pixels // _FEWEST_PIXELS_PER_THREAD), 1)
    edges = [rows * band // count for band in range(count + 1)]
    others = [_pool(os.getpid()).submit(kernel, edges[band], edges[band + 1]) for band in range(1, count)]
    kernel(0, edges[1])
    for other in others:
        other.result()


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One for each process, since a fork does not inherit threads."""
    return ThreadPoolExecutor(_MOST_THREADS - 1, f"calibrator-bands-{process}")
