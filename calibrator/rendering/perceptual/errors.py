"""Each block's PU21 error as a function of its backlight, given that the LCD does its best."""

import numpy as np

from calibrator.model.perception import PU21_RANGE_CD_M2, pu21
from calibrator.model.profile import Profile
from calibrator.model.record import Floats, Integers

LEVELS_PER_OCTAVE = 16
# Added to every luminance, where PU21 would clamp: an unlit block must still have a slope.
FLOOR_CD_M2 = PU21_RANGE_CD_M2[0]
_BRIGHTEST_PU21_CD_M2 = 0.5 * PU21_RANGE_CD_M2[1]
_VEILS_PER_OCTAVE = 2


def level_of(cd_m2: Floats) -> Floats:
    """A logarithmic scale that starts from 0 at no light."""
    return LEVELS_PER_OCTAVE * np.log2(1 + cd_m2 * (1 / FLOOR_CD_M2))


def cd_m2_of(level: Floats | Integers) -> Floats:
    return FLOOR_CD_M2 * (np.exp2(level / LEVELS_PER_OCTAVE) - 1)


def encoded(cd_m2: Floats) -> Floats:
    """PU21, continued as a logarithm at the top, so that displays beyond its range still see errors there."""
    knee, cd_m2 = _BRIGHTEST_PU21_CD_M2, cd_m2 + FLOOR_CD_M2
    per_octave = pu21(2 * knee) - pu21(knee)
    return pu21(np.minimum(cd_m2, knee)) + per_octave * np.log2(np.maximum(cd_m2 / knee, 1))


class ErrorCurves:
    """Quadratic B-splines over the levels of backlight, one for each block. Their sum is the frame's mean error."""

    def __init__(self, table: Floats) -> None:
        self.table = table
        self._firsts = np.arange(len(table)) * table.shape[1]

    def __call__(self, backlight_cd_m2: Floats) -> tuple[float, Floats]:
        """The error, and its slope per cd/m² of each block."""
        cd_m2 = backlight_cd_m2.ravel()
        levels = level_of(cd_m2)
        nearest = np.clip(np.rint(levels), 1, self.table.shape[1] - 2)
        index, along = self._firsts + nearest.astype(np.intp), levels - nearest
        below, at, above = (self.table.take(index + step).astype(np.float64) for step in (-1, 0, 1))
        slope, bend = (above - below) / 2, above + below - 2 * at
        # Beyond the ends, the curves go on straight.
        within = np.clip(along, -0.5, 0.5)
        slopes = slope + bend * within
        errors = at + bend / 8 + within * (slope + bend * within / 2) + (along - within) * slopes
        slopes *= LEVELS_PER_OCTAVE / np.log(2) / (cd_m2 + FLOOR_CD_M2)
        return float(errors.sum()), slopes.reshape(backlight_cd_m2.shape)


class PixelErrors:
    """The squared error of one subpixel has three causes: missing light, leakage, and the LCD's steps."""

    def __init__(self, profile: Profile, top_cd_m2: float, shortfall_weight: float) -> None:
        self.cd_m2 = cd_m2_of(np.arange(int(level_of(np.asarray(top_cd_m2))) + 3))
        self._shortfall_weight = shortfall_weight
        self._leakage, max_code = profile.panel.leakage, profile.display.lcd.max_code
        lights = np.mean([curve.light(np.arange(max_code + 1) / max_code) for curve in profile.panel.curves], axis=0)
        self._transmittances = self._leakage + (1 - self._leakage) * lights
        self._unveiled = self.matrix(0.0)

    def matrix(self, veil_cd_m2: float) -> Floats:
        """A row for each level of demand and a column for each level of backlight."""
        demand, backlight = self.cd_m2[:, None], self.cd_m2[None, :]
        shown = np.clip(demand, self._leakage * backlight, backlight)
        seen = encoded(shown + veil_cd_m2)
        miss = seen - encoded(demand + veil_cd_m2)
        step = np.interp(shown / np.maximum(backlight, 1e-12), self._transmittances, np.gradient(self._transmittances))
        rounding = (encoded(shown + step * backlight + veil_cd_m2) - seen) ** 2 / 12
        return (np.where(miss < 0, self._shortfall_weight, 1) * miss**2 + rounding).astype(np.float32)

    def histograms(self, demand_cd_m2: Floats, side_px: int, gains: Floats | None = None) -> Floats:
        """Shape (rows, columns, levels): the share of all subpixels that each block has at each level, rounded up.

        ``gains`` multiply each pixel's demand first.
        """
        (height, width, _), count = demand_cd_m2.shape, len(self.cd_m2)
        columns = -(-width // side_px)
        firsts = np.repeat(np.arange(width) // side_px * count, 3)
        shares = np.empty((-(-height // side_px), columns, count), np.float32)
        for row, top in enumerate(range(0, height, side_px)):
            band = np.maximum(demand_cd_m2[top : top + side_px], 0).reshape(-1, 3 * width)
            if gains is not None:
                band *= np.repeat(gains[top : top + side_px], 3, axis=1)
            bins = np.minimum(np.ceil(level_of(band)), count - 1).astype(np.intp) + firsts
            shares[row] = np.bincount(bins.ravel(), minlength=columns * count).reshape(columns, count)
        shares /= demand_cd_m2.size
        return shares

    def curves(self, histograms: Floats, veil_cd_m2: Floats | None = None) -> ErrorCurves:
        shares = histograms.reshape(-1, len(self.cd_m2))
        if veil_cd_m2 is None:
            return ErrorCurves(shares @ self._unveiled)
        spacing = LEVELS_PER_OCTAVE / _VEILS_PER_OCTAVE
        veil_levels, table = spacing * np.rint(level_of(veil_cd_m2.ravel()) / spacing), np.empty_like(shares)
        for level in np.unique(veil_levels):
            table[veil_levels == level] = shares[veil_levels == level] @ self.matrix(float(cd_m2_of(level)))
        return ErrorCurves(table)
