"""The regularised alternating least squares of Huang et al. 2017, §3.2, on a sample of the pixels."""

import numpy as np

from calibrator.model.record import Floats, Mask
from calibrator.model.separable import SeparableBacklight
from calibrator.rendering.mixed.modulation import best_modulations

LIKENESS = 2e-3
_MOMENTUM = 0.7
_RELAXATION = 1.5
_SWEEPS = 3


class Factors:
    """``lights`` has the shape (fields, primaries, LEDs), in units of each primary's row of ``colours``.

    It stays between 0 and ``most``, and where ``frozen`` it stays as it is.
    """

    def __init__(
        self, spreader: SeparableBacklight, colours: Floats, most: Floats, leakage: float, lights: Floats
    ) -> None:
        self._spreader, self._colours, self.most, self._leakage = spreader, colours.astype(np.float32), most, leakage
        self._all_on = spreader.spread(np.ones(lights.shape[2], np.float32))
        self._gram = self._colours @ self._colours.T
        self.lights, self._last = lights.astype(np.float32), lights.astype(np.float32)
        self.frozen: Mask = np.zeros(lights.shape[2], bool)

    def improve(self, target: Floats, weights: Floats, price: float, iterations: int, tied: bool = False) -> Floats:
        """Lower Σ weight · |shown − target|² + price · Σ lights, and return what was last shown.

        With ``tied``, all LEDs of a field keep one colour.
        """
        spreader = self._spreader
        for _ in range(iterations):
            ahead = np.clip(self.lights + _MOMENTUM * (self.lights - self._last) * ~self.frozen, 0, self.most)
            fields = np.array([[spreader.spread(each) for each in self._colours.T @ field] for field in ahead])
            modulations = best_modulations(fields, target, self._leakage, LIKENESS) / 2
            shown = modulations[0] * fields[0] + modulations[1] * fields[1]
            errors, reach = shown - target, modulations.sum(axis=0) * self._all_on / _RELAXATION
            self._last = self.lights
            self.lights = np.empty_like(ahead)
            for field, weighted in enumerate(modulations * weights):
                slopes = self._colours @ [spreader.gather(weighted * each) for each in errors] + price
                bends = spreader.gather(weighted * reach)
                if tied:
                    slopes, bends = slopes.mean(axis=1, keepdims=True), bends.mean(keepdims=True)
                self.lights[field] = self._stepped(ahead[field], slopes / np.maximum(bends, 1e-6 * bends.max() + 1e-20))
        return shown

    def _stepped(self, lights: Floats, slopes: Floats) -> Floats:
        """Each LED's own small quadratic problem in its box, which holds for any number of primaries."""
        moved = lights.copy()
        for _ in range(_SWEEPS):
            for colour, row in enumerate(self._gram):
                best = moved[colour] - (slopes[colour] + row @ (moved - lights)) / row[colour]
                moved[colour] = np.where(self.frozen, lights[colour], np.clip(best, 0, self.most[colour]))
        return moved
