"""The two schemes that Huang et al. 2017 compare against."""

import cv2
import numpy as np

from calibrator.model.record import Floats
from calibrator.rendering.mixed.base import MixedMethod
from calibrator.rendering.mixed.spaces import transformed

_GLOBAL_ITERATIONS = 40
_REACH_SAMPLES = 9


class GlobalTwoPrimary(MixedMethod):
    """One colour for the whole screen in each field."""

    def choose(self, sampled: Floats, start: Floats | None) -> Floats:
        factors = self.factors(sampled, None, np.eye(3), tied=True)
        factors.improve(sampled, np.ones(sampled.shape[1:], np.float32), 0, _GLOBAL_ITERATIONS, tied=True)
        return factors.lights


class TwoField(MixedMethod):
    """Red and blue in one field, green and blue in the other (after Cheng et al. 2009, as Huang et al. describe it).

    The LCD is set for red and for green, so blue is right only as a local mean.
    """

    def choose(self, sampled: Floats, start: Floats | None) -> Floats:
        red, green, blue = np.maximum(self._in_primaries(sampled), 0) / self.all_on
        lights, opened = np.zeros((2, len(self.colours), len(self.local_mean(blue)))), 0
        for field, picture in enumerate((red, green)):
            brightest = cv2.dilate(2 * picture, np.ones((_REACH_SAMPLES,) * 2, np.uint8))
            lights[field, field] = np.minimum(self.local_mean(brightest), 1)
            backlight = np.maximum(self.spreader.spread(lights[field, field]) / self.all_on, 1e-6)
            opened = opened + np.minimum(2 * picture / backlight, 1) / 2
        lights[:, 2] = self.local_mean(blue) / np.maximum(self.local_mean(np.asarray(opened)), 1e-6)
        return lights

    def modulations(self, fields: Floats, target: Floats) -> Floats:
        wanted = self._in_primaries(target)
        return np.array(
            [2 * wanted[field] / np.maximum(self._in_primaries(fields[field])[field], 1e-9) for field in (0, 1)]
        )

    def _in_primaries(self, picture: Floats) -> Floats:
        return transformed(np.linalg.inv(self.colours[:3].T), picture)
