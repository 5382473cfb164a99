"""The unevenness of the diffuser and the LCD: darker edges and broad clouds (mura)."""

import numpy as np

from calibrator.model.display import Lcd
from calibrator.model.record import Floats
from calibrator.virtual.chance import Chance
from calibrator.virtual.settings import BenchSettings

MURA_WAVES = 6
MURA_CYCLES_PER_SCREEN = (0.6, 2.0)
EDGE_DEPTH = 0.12  # of the screen's shorter side


class Diffuser:
    def __init__(self, lcd: Lcd, settings: BenchSettings, chance: Chance) -> None:
        self._size_px = (lcd.width, lcd.height)
        self._edge_falloff = settings.edge_falloff
        self._amplitude = settings.mura * np.sqrt(2 / MURA_WAVES)
        random = chance.stream("mura")
        rad_per_px = 2 * np.pi * random.uniform(*MURA_CYCLES_PER_SCREEN, MURA_WAVES) / max(self._size_px)
        direction, phase = random.uniform(0, 2 * np.pi, (2, MURA_WAVES))
        self._waves = np.column_stack([rad_per_px * np.cos(direction), rad_per_px * np.sin(direction), phase])

    def transmittance(self, x_px: Floats, y_px: Floats) -> Floats:
        """About 1 in the middle of the screen. The coordinates broadcast."""
        mura = sum(np.cos(kx * x_px + ky * y_px + phase) for kx, ky, phase in self._waves.tolist())
        return (1 + self._amplitude * mura) * self._edges(x_px, self._size_px[0]) * self._edges(y_px, self._size_px[1])

    def _edges(self, position_px: Floats, pixels: int) -> Floats:
        depth_px = EDGE_DEPTH * min(self._size_px)
        inside_px = np.clip(position_px, 0, pixels - 1)
        return 1 - self._edge_falloff * (np.exp(-inside_px / depth_px) + np.exp((inside_px + 1 - pixels) / depth_px))
