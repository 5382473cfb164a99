"""Working through a large image in strips that stay in the processor's cache."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

_THREADS = 2
_MIN_STRIPS_FOR_THREADS = 16

_Result = TypeVar("_Result")


def map_strips(work: Callable[[slice], _Result], height: int, strip_rows: int) -> list[_Result]:
    """Call ``work`` with each strip's rows, in no fixed order, and list its results from the top."""
    strip_rows = max(strip_rows, 1)
    strips = [slice(top, min(top + strip_rows, height)) for top in range(0, height, strip_rows)]
    if len(strips) < _MIN_STRIPS_FOR_THREADS:
        return list(map(work, strips))
    with ThreadPoolExecutor(_THREADS) as pool:
        return list(pool.map(work, strips))
