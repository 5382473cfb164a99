"""The LCD's codes in one pass: interpolate the backlight, convert to the panel's primaries, divide, and look up."""

import numpy as np
from numba import njit

from calibrator.model.grid import Axis
from calibrator.model.record import Floats, Integers
from calibrator.rendering.bands import in_bands
from calibrator.rendering.drive import UNLIT_CD_M2, LcdDrive

_ONE_BITS = 0x3F800000
_MANTISSA_BITS = 23
_OCTAVES = 40


class FusedLcd:
    """Gives the codes of ``LcdDrive``, or their neighbours where a light is within 0.05% of halfway."""

    def __init__(self, drive: LcdDrive, ceiling_cd_m2: float) -> None:
        self._ceiling_cd_m2 = np.float32(ceiling_cd_m2)
        self._matrix, self._black = drive.rec709_to_panel, drive.black
        # A light's leading bits index the table, which so has even steps in the logarithm.
        self._shift = _MANTISSA_BITS - min(drive.max_code.bit_length() + 2, 15)
        self._lowest = _ONE_BITS - (_OCTAVES << _MANTISSA_BITS)
        middles = np.arange(self._lowest, _ONE_BITS + 1, 1 << self._shift, dtype=np.int32) + (1 << self._shift - 1)
        lights = np.r_[0, middles.view(np.float32)[1:]]
        self._tables = np.array([np.searchsorted(each, lights) for each in drive.boundaries], drive.code_type)
        self._entry_type = np.empty(0, np.min_scalar_type(len(lights)))

    def codes(self, target_cd_m2: Floats, rows_cd_m2: Floats, down: tuple[Integers, Floats]) -> Integers:
        """``rows_cd_m2`` is the backlight at every column of some rows, and ``down`` is ``row_taps`` of those."""
        height, width, _ = target_cd_m2.shape
        codes = np.empty(target_cd_m2.shape, self._tables.dtype)
        pictures = target_cd_m2.reshape(height, -1), codes.reshape(height, -1), rows_cd_m2, *down
        panel = (
            self._ceiling_cd_m2,
            self._matrix,
            self._black,
            self._tables,
            self._entry_type,
            self._lowest,
            self._shift,
        )
        in_bands(lambda first, end: _fill(*pictures, *panel, first, end), height, height * width)
        return codes


def row_taps(axis: Axis, height: int) -> tuple[Integers, Floats]:
    """For each row of pixels, the first of the six lattice rows that it is interpolated from, and their weights."""
    indices, weights, _ = axis.taps(np.arange(height, dtype=np.float64))
    return indices[:, 0].copy(), weights.astype(np.float32)


def as_kernel_input(target_cd_m2: Floats) -> Floats:
    with np.errstate(over="ignore"):
        return np.ascontiguousarray(target_cd_m2, np.float32)


@njit(cache=True, nogil=True, fastmath={"contract"}, error_model="numpy")
def _fill(
    target: Floats,
    codes: Integers,
    rows_cd_m2: Floats,
    first_rows: Integers,
    row_weights: Floats,
    ceiling: np.float32,
    matrix: Floats,
    black: Floats,
    tables: Integers,
    entry_type: Integers,
    lowest: int,
    shift: int,
    first: int,
    end: int,
) -> None:
    width = rows_cd_m2.shape[1]
    backlight, entries = np.empty(width, np.float32), np.empty((3, width), entry_type.dtype)
    for y in range(first, end):
        _interpolate(rows_cd_m2[first_rows[y] :], row_weights[y], backlight)
        _table_entries(target[y], backlight, ceiling, matrix, black, np.int32(lowest), np.uint32(shift & 31), entries)
        _look_up(entries[0], entries[1], entries[2], tables[0], tables[1], tables[2], codes[y])


@njit(cache=True, nogil=True, fastmath=True)
def _interpolate(rows: Floats, weights: Floats, between: Floats) -> None:
    a, b, c, d, e, f = weights
    for x in range(len(between)):
        cd_m2 = a * rows[0, x] + b * rows[1, x] + c * rows[2, x] + d * rows[3, x] + e * rows[4, x] + f * rows[5, x]
        between[x] = max(cd_m2, np.float32(UNLIT_CD_M2))


@njit(cache=True, nogil=True, fastmath={"contract"}, error_model="numpy")
def _table_entries(
    rgb: Floats,
    backlight: Floats,
    ceiling: np.float32,
    matrix: Floats,
    black: Floats,
    lowest: np.int32,
    shift: np.uint32,
    entries: Integers,
) -> None:
    def bounded(value: np.float32) -> np.float32:
        return value if abs(value) < ceiling else (ceiling if value > 0 else np.float32(0))

    def entry(light: np.float32) -> np.uint32:
        return np.uint32(min(max(np.float32(light).view(np.int32), lowest), np.int32(_ONE_BITS)) - lowest) >> shift

    (rr, rg, rb), (gr, gg, gb), (br, bg, bb), (black_r, black_g, black_b) = matrix[0], matrix[1], matrix[2], black
    for x in range(len(backlight)):
        red, green, blue = bounded(rgb[3 * x]), bounded(rgb[3 * x + 1]), bounded(rgb[3 * x + 2])
        gain = np.float32(1) / backlight[x]
        entries[0, x] = entry((red * rr + green * gr + blue * br) * gain - black_r)
        entries[1, x] = entry((red * rg + green * gg + blue * bg) * gain - black_g)
        entries[2, x] = entry((red * rb + green * gb + blue * bb) * gain - black_b)


@njit(cache=True, nogil=True)
def _look_up(
    r: Integers, g: Integers, b: Integers, reds: Integers, greens: Integers, blues: Integers, codes: Integers
) -> None:
    for x in range(len(r)):
        codes[3 * x], codes[3 * x + 1], codes[3 * x + 2] = reds[r[x]], greens[g[x]], blues[b[x]]
