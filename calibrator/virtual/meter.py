"""A simulated spot photometer or colorimeter."""

import numpy as np

from calibrator.model.errors import DeviceError
from calibrator.model.reading import Reading
from calibrator.model.record import Floats
from calibrator.virtual.chance import Chance, checksum
from calibrator.virtual.output import VirtualOutput
from calibrator.virtual.settings import BenchSettings

CHANNEL_NOISE_SHARE = 0.3  # most of a reading's noise is common to X, Y and Z
WILD_FACTORS = (1.1, 2.0)  # too high or too low, as when someone knocks the meter or walks past it


class VirtualMeter:
    """It points at the middle of the screen until it is aimed."""

    simulated = True

    def __init__(self, output: VirtualOutput, settings: BenchSettings, chance: Chance) -> None:
        self.description = f"Virtual {'colorimeter' if settings.colorimeter else 'photometer'} (simulated)"
        self._output, self._settings, self._chance = output, settings, chance
        self._spot_px = ((output.display.lcd.width - 1) / 2, (output.display.lcd.height - 1) / 2)

    def aim(self, spot_px: tuple[float, float]) -> bool:
        if not np.isfinite(spot_px).all():
            raise DeviceError(f"The virtual meter cannot aim at {spot_px}; give x and y in LCD pixels.")
        self._spot_px = spot_px
        return True

    def read(self) -> Reading:
        settings = self._settings
        xyz = self._spot_xyz_cd_m2()
        random = self._chance.noise("meter", checksum(self._output.frame.leds, xyz.astype(np.float32)))
        relative = np.sqrt(1 - CHANNEL_NOISE_SHARE**2) * random.normal() + CHANNEL_NOISE_SHARE * random.normal(size=3)
        noisy = xyz * (1 + settings.meter_noise * relative) + random.normal(0, settings.meter_noise_cd_m2, 3)
        if random.random() < settings.meter_outliers:
            noisy *= np.exp(random.choice([-1, 1]) * random.uniform(*np.log(WILD_FACTORS)))
        x, y, z = noisy.tolist()
        if y < settings.meter_range_cd_m2[0]:
            return Reading("under-range")
        if y > settings.meter_range_cd_m2[1]:
            return Reading("over-range")
        return Reading(Y=y, X=max(x, 0.0), Z=max(z, 0.0)) if settings.colorimeter else Reading(Y=y)

    def close(self) -> None:
        """There is no connection to release."""

    def _spot_xyz_cd_m2(self) -> Floats:
        """The mean over a disc whose rim is one pixel soft. Any part beside the screen sees the surround."""
        reach_px = max(self._settings.meter_spot_radius_px, 0.5) + 0.5
        x_px, y_px = self._spot_px
        columns = np.arange(int(np.ceil(x_px - reach_px)), int(np.floor(x_px + reach_px)) + 1)
        rows = np.arange(int(np.ceil(y_px - reach_px)), int(np.floor(y_px + reach_px)) + 1)
        weights = np.clip(reach_px - np.hypot(columns - x_px, rows[:, None] - y_px), 0, 1)
        seen = np.full((*weights.shape, 3), self._output.surround_xyz_cd_m2)
        lcd, frames = self._output.display.lcd, self._output.timeline.advance(self._settings.meter_time_s)
        on_rows, on_columns = (rows >= 0) & (rows < lcd.height), (columns >= 0) & (columns < lcd.width)
        if on_rows.any() and on_columns.any():
            window = (slice(line[0], line[-1] + 1) for line in (rows[on_rows], columns[on_columns]))
            seen[np.ix_(on_rows, on_columns)] = self._output.seen_xyz_cd_m2(frames, *window)
        return np.tensordot(weights, seen, 2) / weights.sum()
