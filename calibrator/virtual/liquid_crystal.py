"""The LCD: what colour and share of the backlight each pixel lets through."""

import cv2
import numpy as np
from numpy.typing import ArrayLike

from calibrator.model.display import Lcd
from calibrator.model.record import Floats, Integers
from calibrator.virtual.chance import Chance
from calibrator.virtual.settings import BenchSettings

RED_GREEN_BLUE_WHITE_XY = ((0.665, 0.322), (0.275, 0.655), (0.148, 0.055), (0.305, 0.322))
CHROMATICITY_TOLERANCE = 0.005


class LiquidCrystal:
    def __init__(self, lcd: Lcd, settings: BenchSettings, chance: Chance) -> None:
        xy = RED_GREEN_BLUE_WHITE_XY + CHROMATICITY_TOLERANCE * chance.signed_share("primaries", (4, 2))
        leakage = lcd.leakage * (1 + settings.lcd_leakage_error * chance.signed_share("leakage"))
        black = leakage * unit_xyz(xy[3] - settings.lcd_black_tint)
        primaries = unit_xyz(xy[:3]).T
        primaries *= np.linalg.solve(primaries, (1 - leakage) * unit_xyz(xy[3]))
        self._affine = np.column_stack([primaries, black])
        gammas = lcd.gamma * (1 + settings.lcd_gamma_error * chance.signed_share("gamma", 3))
        # The same cell retards shorter waves more.
        half_waves = settings.lcd_s_shape * np.array([0.92, 1.0, 1.08])
        self._curves = [_cell_curve(lcd.max_code, *channel) for channel in zip(gammas, half_waves, strict=True)]

    def transmitted_xyz(self, codes: Integers) -> Floats:
        """XYZ per unit of backlight, for codes of shape (rows, columns, 3). White has Y = 1."""
        opening = cv2.merge([curve.take(codes[..., channel]) for channel, curve in enumerate(self._curves)])
        return cv2.transform(opening, self._affine)


def unit_xyz(xy: ArrayLike) -> Floats:
    """The XYZ with Y = 1 of a CIE 1931 chromaticity."""
    x, y = np.moveaxis(np.asarray(xy), -1, 0)
    return np.stack([x / y, np.ones_like(y), (1 - x - y) / y], axis=-1)


def _cell_curve(max_code: int, gamma: float, half_waves: float) -> Floats:
    """A retarder between crossed polarisers passes sin² of its phase. Its drive meets the gamma at half scale."""
    level = np.linspace(0, 1, max_code + 1)
    if half_waves == 0:
        return (level**gamma).astype(np.float32)
    top_rad = half_waves * np.pi / 2
    exponent = -np.log2(np.arcsin(0.5 ** (gamma / 2) * np.sin(top_rad)) / top_rad)
    return ((np.sin(top_rad * level**exponent) / np.sin(top_rad)) ** 2).astype(np.float32)
