"""The camera's shutter and sensor: from light to 14-bit counts."""

import numpy as np
from numpy.typing import NDArray

from calibrator.model.record import Floats
from calibrator.virtual.chance import Chance
from calibrator.virtual.settings import BenchSettings

BLACK_LEVEL = 512
WHITE_LEVEL = 2**14 - 1
MARKED_TIMES_S = (
    *(1 / speed for speed in (8000, 4000, 2000, 1000, 500, 250, 125, 60, 30, 15, 8, 4, 2)),
    *(1.0, 2.0, 4.0, 8.0, 15.0, 30.0),
)
HOT_PIXEL_COUNTS_PER_S = (100, 10_000)
# The brightest light that the display can give fills this share of the range in this time.
BRIGHTEST_SHARE, BRIGHTEST_TIME_S = 0.8, 1 / 2000


class Sensor:
    def __init__(self, pixels: int, brightest: float, settings: BenchSettings, chance: Chance) -> None:
        self._settings = settings
        self._clipping_level = round(WHITE_LEVEL * (1 - settings.clipping_shortfall))
        self._counts_per_s = BRIGHTEST_SHARE * (self._clipping_level - BLACK_LEVEL) / (brightest * BRIGHTEST_TIME_S)
        random = chance.stream("hot pixels")
        self._hot_pixels = random.choice(pixels, settings.hot_pixels, replace=False)
        weakest, strongest = np.log(HOT_PIXEL_COUNTS_PER_S)
        self._hot_counts_per_s = np.exp(random.uniform(weakest, strongest, settings.hot_pixels))

    def open_time_s(self, marked_time_s: float, random: np.random.Generator) -> float:
        settings = self._settings
        power_of_two_s = 2.0 ** round(np.log2(marked_time_s))
        time_s = marked_time_s + settings.shutter_rounding * (power_of_two_s - marked_time_s)
        return float(time_s * random.lognormal(0, settings.shutter_jitter))

    def expose(self, light: Floats, time_s: float, random: np.random.Generator) -> NDArray[np.uint16]:
        settings = self._settings
        counts = light * np.float32(self._counts_per_s * time_s)
        counts.flat[self._hot_pixels] += self._hot_counts_per_s * time_s
        # Shot noise is drawn as normal: read noise hides the difference where electrons are few.
        noise = np.sqrt(counts * settings.shot_noise_counts_per_electron + settings.read_noise_counts**2)
        noise *= random.standard_normal(counts.shape, dtype=np.float32)
        counts += noise
        counts += BLACK_LEVEL + 0.5  # the cast below rounds down
        return np.clip(counts, 0, self._clipping_level, out=counts).astype(np.uint16)
