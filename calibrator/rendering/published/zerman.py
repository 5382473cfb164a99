"""Iterative scaling towards a max-filtered, leakage-bounded target (Zerman, Valenzise and Dufaux 2016, §3.2)."""

import cv2
import numpy as np

from calibrator.model.perception import pu21
from calibrator.model.record import Floats, Integers
from calibrator.rendering.published.zones import ZoneMethod
from calibrator.rendering.reduction import brightest_channel

# The paper gives neither filter's size, nor its threshold.
_MAX_FILTER_SPACINGS = 2.0
_MEDIAN_CELLS = 5
_SETTLED_PU_RMS = 0.1
_MOST_ITERATIONS = 100
_LEAST_WARM_SHARE = 0.02  # of the cold start: scaling cannot lift an LED from 0


class Zerman(ZoneMethod):
    def lights(self, grey_cd_m2: Floats, start: Integers | None) -> Floats:
        return self._scaled(self._wanted_cd_m2(grey_cd_m2), start)

    def target_backlight_cd_m2(self, target_cd_m2: Floats) -> Floats:
        """At each LED."""
        return self._wanted_cd_m2(brightest_channel(self.demand_cd_m2(target_cd_m2)))

    def reach(self, backlight_cd_m2: Floats, start: Integers | None) -> Integers:
        return self.codes(self._scaled(backlight_cd_m2, start))

    def _wanted_cd_m2(self, grey_cd_m2: Floats) -> Floats:
        grey_cd_m2, side = (
            np.minimum(grey_cd_m2, self.full_white_cd_m2),
            round(_MAX_FILTER_SPACINGS * self.spacing_px) | 1,
        )
        local_maxima = cv2.dilate(grey_cd_m2, np.ones((side, side), np.uint8))
        bounded = np.minimum(local_maxima, grey_cd_m2 / np.float32(self.model.profile.panel.leakage))
        return cv2.medianBlur(self.cell_means(bounded), _MEDIAN_CELLS).ravel()[self.cell_of_led]

    def _scaled(self, wanted_cd_m2: Floats, start: Integers | None) -> Floats:
        lights = self.boxed(wanted_cd_m2 / self.all_on_cd_m2)
        if start is not None:
            lights = np.maximum(self.led_drive.lights(start), _LEAST_WARM_SHARE * lights)
        backlight_cd_m2 = self.at_leds_cd_m2(lights)
        for _ in range(_MOST_ITERATIONS):
            lights, before_pu = self.boxed(lights * wanted_cd_m2 / backlight_cd_m2), pu21(backlight_cd_m2)
            backlight_cd_m2 = self.at_leds_cd_m2(lights)
            if np.mean((pu21(backlight_cd_m2) - before_pu) ** 2) < _SETTLED_PU_RMS**2:
                break
        return lights
