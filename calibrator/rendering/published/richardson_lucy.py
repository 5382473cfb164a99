"""Deconvolution, then more light where it falls short (the dissertation on HDR backlights, §6.1 and §6.4)."""

import numpy as np

from calibrator.model.record import Floats, Integers
from calibrator.rendering.published.zones import ZoneMethod

_DECONVOLUTIONS = 10
_MATCHED_WITHIN = 0.02
_MOST_RAISES = 600
_RIVALS = 7


class RichardsonLucy(ZoneMethod):
    def lights(self, grey_cd_m2: Floats, start: Integers | None) -> Floats:
        goal_cd_m2 = self.goal_cd_m2(grey_cd_m2)
        return self.match_highlights(self.deconvolve(goal_cd_m2), goal_cd_m2)

    def goal_cd_m2(self, grey_cd_m2: Floats) -> Floats:
        """The root of each zone's mean, relative to the picture's peak."""
        peak_cd_m2 = min(float(grey_cd_m2.max()), self.full_white_cd_m2)
        return np.sqrt(np.minimum(self.zone_means(grey_cd_m2), peak_cd_m2) * peak_cd_m2)

    def deconvolve(self, goal_cd_m2: Floats) -> Floats:
        lights, simulator = self.boxed(goal_cd_m2 / self.all_on_cd_m2), self.model.simulator

        def blurred(values: Floats) -> Floats:
            return np.maximum(simulator.grid.at(simulator.spread(values), self.positions_px), np.finfo(float).tiny)

        weights = blurred(np.ones(len(lights)))
        for _ in range(_DECONVOLUTIONS):
            lights = self.boxed(lights * blurred(goal_cd_m2 / self.at_leds_cd_m2(lights)) / weights)
        return lights

    def match_highlights(self, lights: Floats, goal_cd_m2: Floats) -> Floats:
        """The LED with the largest shortfall rises by half of it. Those that are not neighbours rise together."""
        near = self.tree.query(self.positions_px, np.arange(1, min(_RIVALS, len(lights)) + 1))[1]
        for _ in range(_MOST_RAISES):
            short_cd_m2 = goal_cd_m2 - self.at_leds_cd_m2(lights)
            short_cd_m2[(short_cd_m2 <= _MATCHED_WITHIN * goal_cd_m2) | (lights >= self.led_drive.most_lights)] = 0
            if not short_cd_m2.any():
                break
            worst = short_cd_m2 >= short_cd_m2[near].max(axis=1)
            lights = self.boxed(lights + worst * short_cd_m2 / 2 / self.all_on_cd_m2)
        return lights
