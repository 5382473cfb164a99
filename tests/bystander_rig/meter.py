"""A spot meter that a person aims, reads and copies down."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class MeterOptions:
    """Noise and aiming error are standard deviations."""

    colorimeter: bool = True
    meter_noise: float = 0.004
    spot_radius_px: float = 4.0
    aim_error_px: float = 0.0
    meter_digits: int = 4
    meter_decimals: int = 3
    meter_floor_cd_m2: float = 0.001
    under_range_text: str = "0"


class Meter:
    """A photometer or colorimeter."""

    def __init__(self, options: MeterOptions, rng: np.random.Generator):
        self.options = options
        self.columns = ["X", "Y", "Z"] if options.colorimeter else ["Y"]
        self._rng = rng
        self._aims_px: dict[tuple[float, ...], np.ndarray] = {}

    def read(self, xyz_cd_m2: np.ndarray, spot_px: list[float]) -> dict[str, str]:
        """One reading, as the text of each column."""
        options = self.options
        # The tripod stays put for all the readings of one spot.
        x_px, y_px = self._aims_px.setdefault(tuple(spot_px), self._rng.normal(spot_px, options.aim_error_px))
        rows, columns = np.ogrid[: xyz_cd_m2.shape[0], : xyz_cd_m2.shape[1]]
        squared_px = (columns - x_px) ** 2 + (rows - y_px) ** 2
        seen = xyz_cd_m2[squared_px <= max(options.spot_radius_px**2, squared_px.min())].mean(axis=0)
        seen *= self._rng.normal(1, options.meter_noise) * self._rng.normal(1, options.meter_noise / 4, 3)
        if seen[1] < options.meter_floor_cd_m2:
            return dict.fromkeys(self.columns, options.under_range_text)
        return {name: self._shown(seen["XYZ".index(name)]) for name in self.columns}

    def _shown(self, value_cd_m2: float) -> str:
        return str(round(float(f"{value_cd_m2:.{self.options.meter_digits}g}"), self.options.meter_decimals))
