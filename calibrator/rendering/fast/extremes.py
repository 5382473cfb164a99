"""The one pass that the choice of LEDs makes over the picture: each tile's brightest and darkest subpixel."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from calibrator.model.record import Floats
from calibrator.rendering.bands import in_bands

Bits = NDArray[np.int32]

TILES_PER_SIDE = 4  # of a block
_INFINITY_BITS = 0x7F800000


def tile_extremes(target: Floats, tile_px: int) -> Floats:
    """Shape (2, tiles of a block, blocks): maxima, then minima. Negative values count as 0, and NaN asks for no light.

    Tiles beyond the picture repeat its edge.
    """
    height, width, _ = target.shape
    rows, columns = (-(-side // (tile_px * TILES_PER_SIDE)) for side in (height, width))
    found = np.empty((2, TILES_PER_SIDE, TILES_PER_SIDE, rows, columns), np.int32)
    # Positive floats sort as their bits do, and whole numbers compare without care for NaN.
    bits = target.view(np.int32).reshape(height, -1)
    in_bands(lambda first, end: _scan(bits, tile_px, found, first, end), rows * TILES_PER_SIDE, height * width)
    return found.view(np.float32).reshape(2, TILES_PER_SIDE**2, -1)


@njit(cache=True, nogil=True)
def _scan(bits: Bits, tile_px: int, found: Bits, first: int, end: int) -> None:
    height, length = bits.shape
    highs, lows = np.empty(length, np.int32), np.empty(length, np.int32)
    for tile_row in range(first, end):
        top = min(tile_row * tile_px, height - 1)
        highs[:], lows[:] = 0, _INFINITY_BITS
        last = min(top + tile_px, height) - 1
        for y in range(top, last + 1, 4):
            _fold(bits[y], bits[min(y + 1, last)], bits[min(y + 2, last)], bits[min(y + 3, last)], highs, lows)
        block_row, down = divmod(tile_row, TILES_PER_SIDE)
        for block in range(found.shape[4]):
            for across in range(TILES_PER_SIDE):
                left = min(3 * (block * TILES_PER_SIDE + across) * tile_px, length - 3)
                high, low = np.int32(0), np.int32(_INFINITY_BITS)
                for pixel in range(min(tile_px, (length - left) // 3)):
                    r, g, b = (
                        np.uint64(left + 3 * pixel),
                        np.uint64(left + 3 * pixel + 1),
                        np.uint64(left + 3 * pixel + 2),
                    )
                    high, low = max(high, max(highs[r], highs[g], highs[b])), min(low, min(lows[r], lows[g], lows[b]))
                found[0, down, across, block_row, block] = high
                found[1, down, across, block_row, block] = low if low > 0 else 0


@njit(cache=True, nogil=True)
def _fold(a: Bits, b: Bits, c: Bits, d: Bits, highs: Bits, lows: Bits) -> None:
    """Four rows at a time, which spares three in four of the stores."""

    def number(value: np.int32) -> np.int32:
        return value if value <= np.int32(_INFINITY_BITS) else np.int32(0)

    for i in range(len(highs)):
        highs[i] = max(highs[i], max(number(a[i]), number(b[i]), number(c[i]), number(d[i])))
        lows[i] = min(lows[i], min(a[i], b[i], c[i], d[i]))
