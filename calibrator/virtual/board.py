"""The LED board as it was really built: positions, peaks, driver and power supply."""

import numpy as np

from calibrator.model.display import Display
from calibrator.model.record import Floats, Integers
from calibrator.virtual.chance import Chance
from calibrator.virtual.settings import BenchSettings
from calibrator.virtual.wiring import swapped_pairs, wired_places


class Board:
    def __init__(self, display: Display, settings: BenchSettings, chance: Chance) -> None:
        leds = display.leds
        unlucky = chance.stream("dead LEDs").permutation(leds.count)
        dead, stuck, free = np.split(
            unlucky, np.minimum(np.cumsum([settings.dead_leds, settings.stuck_leds]), leds.count - 1)
        )
        self.dead_leds, self.stuck_leds = (tuple(sorted(indices.tolist())) for indices in (dead, stuck))
        places = wired_places(leds.positions_px, settings.wiring)
        self.swapped_leds = swapped_pairs(leds.positions_px[places], free, settings)
        for first, second in self.swapped_leds:
            places[[first, second]] = places[[second, first]]
        self.miswired_leds = tuple(np.setdiff1d(np.flatnonzero(places != np.arange(leds.count)), dead).tolist())
        self.positions_px = _true_positions_px(display, settings, chance)[places]
        self._stuck = np.isin(np.arange(leds.count), stuck)
        self._alive = ~np.isin(np.arange(leds.count), dead)
        self._peaks_cd_m2 = leds.peak_cd_m2 * chance.stream("peaks").lognormal(0, settings.led_peak_spread, leds.count)
        self._peaks_cd_m2 *= 1 - settings.ageing * chance.stream("ageing").uniform(0, 2, leds.count)
        self._low_light_bias = 2 * chance.stream("responses").normal(0, settings.led_response_spread, leds.count)
        self._current_by_code = _driver_currents(leds.max_code, settings)
        full_load = max(1.0, display.max_plain_code_sum / leds.max_code)
        self._supply_resistance = settings.supply_droop / (1 - settings.supply_droop) / full_load

    def outputs_cd_m2(self, codes: Integers) -> Floats:
        """What each LED gives at its own centre, before the walls and the diffuser's unevenness.

        A first axis is for colours, which share the supply.
        """
        currents = self._currents(codes)
        efficiencies = np.exp(self._low_light_bias * (1 - currents))
        return (
            self._peaks_cd_m2 * currents * efficiencies / (1 + self._supply_resistance * currents.sum(axis=-1).mean())
        )

    def duty(self, codes: Integers) -> float:
        """The share of a PWM cycle for which the LEDs are on, each weighted by its light; 1 if none is lit."""
        currents = self._currents(codes)
        return float(np.average(currents, weights=currents)) if currents.any() else 1.0

    def _currents(self, codes: Integers) -> Floats:
        return np.where(self._stuck, 1.0, self._current_by_code[codes]) * self._alive

    @property
    def lone_outputs_cd_m2(self) -> Floats:
        """The output of each LED fully on while the others are off."""
        return self._peaks_cd_m2 * self._alive / (1 + self._supply_resistance)


def _true_positions_px(display: Display, settings: BenchSettings, chance: Chance) -> Floats:
    nominal_px = display.leds.positions_px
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
