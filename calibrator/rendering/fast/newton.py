"""A few damped Newton steps on the logarithm of each LED's light, against the PU21 error of the tiles' extremes."""

import numpy as np
from numba import njit

from calibrator.model.record import Floats
from calibrator.model.separable import SeparableBacklight
from calibrator.rendering.drive import LedDrive
from calibrator.rendering.method import RenderSettings
from calibrator.rendering.perceptual.errors import FLOOR_CD_M2, encoded

_LARGEST_CHANGES = (1.5, 1.2, 0.7, 0.3)  # of each step, relative to the mean of before and after
_DARKEST_LIGHT = 1e-7
_OVER_RELAXATION, _MOMENTUM = 2.2, 0.2
_MARGIN_PU = 10.0  # a tile this close to clipping already stiffens the step
_MAXIMA_OVERSTATE = 2.0  # few subpixels of a tile are as bright as its brightest
_HEADROOM = 1.03
_PRICE_SEARCH_STEPS = 12
# PU21 is tabulated by a float's leading bits: 256 entries to the octave.
_TABLE_SHIFT = 15
_TABLE_CD_M2 = (np.arange((0x7F000000 >> _TABLE_SHIFT) + 1, dtype=np.int32) << _TABLE_SHIFT).view(np.float32)


class NewtonSolver:
    def __init__(self, blocks: SeparableBacklight, drive: LedDrive, leakage: float, settings: RenderSettings) -> None:
        self._blocks, self._drive, self._leakage = blocks, drive, leakage
        self._weight, self._price = (
            each / _MAXIMA_OVERSTATE for each in (settings.shortfall_weight, settings.power_price)
        )
        self._all_on_cd_m2 = np.maximum(blocks.luminance_cd_m2(drive.most_lights), FLOOR_CD_M2)
        self._footprints = np.maximum(blocks.gather(np.ones(blocks.shape, np.float32)), FLOOR_CD_M2)
        self._box = np.maximum(drive.least_lights, _DARKEST_LIGHT), np.maximum(drive.most_lights, _DARKEST_LIGHT)
        cd_m2 = _TABLE_CD_M2.astype(np.float64)
        self._pu = encoded(cd_m2).astype(np.float32)
        self._pu_slopes = (100 * (encoded(cd_m2 * np.exp(0.01)) - encoded(cd_m2))).astype(np.float32)
        self._codes = drive.codes(drive.light_of_code)

    def first_guess(self, highs_cd_m2: Floats) -> Floats:
        relative = highs_cd_m2.max(axis=0).reshape(self._blocks.shape) / self._all_on_cd_m2
        return np.clip(self._blocks.gather(relative) / self._footprints, *self._box)

    def encode(self, extremes_cd_m2: Floats) -> Floats:
        """In PU21."""
        return self._pu.take((extremes_cd_m2 * np.float32(_HEADROOM)).view(np.int32) >> _TABLE_SHIFT)

    def improve(self, lights: Floats, extremes_pu: Floats, max_code_sum: int) -> Floats:
        lights, change = np.clip(lights, *self._box), np.zeros(len(lights))
        # Power follows codes, not light. Their ratio is taken once, where the steps start.
        codes_per_light = np.interp(lights, self._drive.light_of_code, self._codes) * self._drive.working / lights
        for largest in _LARGEST_CHANGES:
            slopes, bends = self.slopes_and_bends(lights, extremes_pu)
            lights, change = _step(lights, slopes, bends, change, largest, *self._box, codes_per_light, max_code_sum)
        return lights

    def slopes_and_bends(self, lights: Floats, extremes_pu: Floats) -> tuple[Floats, Floats]:
        """Of the error by each LED's logarithm, over its light. Each block's bend is shared as its light is."""
        cd_m2 = self._blocks.luminance_cd_m2(lights).ravel() + np.float32(FLOOR_CD_M2)
        lit, leaked = (each.view(np.int32) >> _TABLE_SHIFT for each in (cd_m2, cd_m2 * np.float32(self._leakage)))
        tables = self._pu.take(lit), self._pu_slopes.take(lit), self._pu.take(leaked), self._pu_slopes.take(leaked)
        slopes, bends = _block_terms(extremes_pu, *tables, self._weight)
        # The price is for a relative change of light, so it falls where there is little light to save.
        price = self._price * cd_m2 / cd_m2.mean() + np.float32(self._price * 0.01)
        slopes, bends = (((each + price) / cd_m2).reshape(self._blocks.shape) for each in (slopes, bends))
        return self._blocks.gather(slopes), self._blocks.gather(bends)


@njit(cache=True, nogil=True, fastmath=True)
def _block_terms(
    extremes_pu: Floats, lit_pu: Floats, lit_slopes: Floats, leaked_pu: Floats, leaked_slopes: Floats, weight: float
) -> tuple[Floats, Floats]:
    _, tiles, blocks = extremes_pu.shape
    zero, one = np.float32(0), np.float32(1)
    missing, near, excess, leaking = np.zeros((4, blocks), np.float32)
    for tile in range(tiles):
        highs, lows = extremes_pu[0, tile], extremes_pu[1, tile]
        for block in range(blocks):
            short, over = highs[block] - lit_pu[block], leaked_pu[block] - lows[block]
            missing[block] += max(short, zero)
            near[block] += min(max(one + short * np.float32(1 / _MARGIN_PU), zero), one)
            excess[block] += max(over, zero)
            leaking[block] += one if over > zero else zero
    each, weighted = np.float32(2 / tiles), np.float32(2 * weight / tiles)
    slopes = each * excess * leaked_slopes - weighted * missing * lit_slopes
    return slopes, each * leaking * leaked_slopes * leaked_slopes + weighted * near * lit_slopes * lit_slopes


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def _step(
    lights: Floats,
    slopes: Floats,
    bends: Floats,
    last_change: Floats,
    largest: float,
    least: Floats,
    most: Floats,
    codes_per_light: Floats,
    max_code_sum: int,
) -> tuple[Floats, Floats]:
    """The new lights and their relative change. A further price on light, found by bisection, keeps the power limit."""
    moved, change = np.empty(len(lights)), np.empty(len(lights))

    def spend(price: float) -> float:
        spent = 0.0
        for led in range(len(lights)):
            newton = -_OVER_RELAXATION * (slopes[led] + price) / (max(bends[led], 0) + price + 1e-20)
            half = min(max(newton + _MOMENTUM * last_change[led], -largest), largest) / 2
            moved[led] = min(max(lights[led] * (1 + half) / (1 - half), least[led]), most[led])
            change[led] = 2 * (moved[led] - lights[led]) / (moved[led] + lights[led])
            spent += codes_per_light[led] * moved[led]
        return spent

    if spend(0.0) > max_code_sum:
        low, high = -8.0, 24.0
        for _ in range(_PRICE_SEARCH_STEPS):
            middle = (low + high) / 2
            low, high = (middle, high) if spend(np.exp(middle)) > max_code_sum else (low, middle)
        moved *= min(max_code_sum / spend(np.exp(high)), 1.0)
    return np.maximum(moved, least), change
