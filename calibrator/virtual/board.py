"""The LED board as it was really built: positions, peaks, driver and power supply."""

import numpy as np

from calibrator.model.display import Display
from calibrator.model.record import Floats, Integers
from calibrator.virtual.chance import Chance
from calibrator.virtual.settings import BenchSettings


class Board:
    def __init__(self, display: Display, settings: BenchSettings, chance: Chance) -> None:
        leds = display.backlight
        self.positions_px = _true_positions_px(display, settings, chance)
        dead = chance.stream("dead LEDs").permutation(leds.count)[: min(settings.dead_leds, leds.count - 1)]
        self.dead_leds = tuple(sorted(int(index) for index in dead))
        self._alive = ~np.isin(np.arange(leds.count), dead)
        self._peaks_cd_m2 = leds.peak_cd_m2 * chance.stream("peaks").lognormal(0, settings.led_peak_spread, leds.count)
        self._current_by_code = _driver_currents(leds.max_code, settings)
        full_load = max(1.0, display.max_code_sum / leds.max_code)
        self._supply_resistance = settings.supply_droop / (1 - settings.supply_droop) / full_load

    def outputs_cd_m2(self, codes: Integers) -> Floats:
        """What each LED gives at its own centre, before the walls and the diffuser's unevenness."""
        currents = self._current_by_code[codes] * self._alive
        return self._peaks_cd_m2 * currents / (1 + self._supply_resistance * currents.sum())

    @property
    def lone_outputs_cd_m2(self) -> Floats:
        """The same, for each LED fully on while the others are off."""
        return self._peaks_cd_m2 * self._alive / (1 + self._supply_resistance)


def _true_positions_px(display: Display, settings: BenchSettings, chance: Chance) -> Floats:
    nominal_px = display.backlight.positions_px
    centre_px = nominal_px.mean(axis=0)
    angle_rad = np.radians(settings.board_rotation_deg * chance.signed_share("board rotation"))
    cos, sin = np.cos(angle_rad), np.sin(angle_rad)
    offset = settings.board_offset_spacings * chance.signed_share("board offset", 2)
    scatter = chance.stream("scatter").normal(0, settings.led_scatter_spacings, nominal_px.shape)
    turned_px = (nominal_px - centre_px) @ np.array([[cos, sin], [-sin, cos]])
    return centre_px + turned_px + (offset + scatter) * display.led_spacing_px


def _driver_currents(max_code: int, settings: BenchSettings) -> Floats:
    """Relative current at each code: none in the dead zone, then a concave rise that ends before the top code."""
    live_range = 1 - settings.led_dead_zone - settings.led_saturation
    drive = np.clip((np.linspace(0, 1, max_code + 1) - settings.led_dead_zone) / live_range, 0, 1)
    return drive * (1 + settings.led_curvature) / (1 + settings.led_curvature * drive)
