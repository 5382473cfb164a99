"""The least error in CIELAB or IPT, by the alternating direction method of multipliers (Huang et al. 2017, §3.4).

The penalty that ties the wished-for picture to the shown one is weighted by the space's Jacobian at each pixel's
grey. With the paper's single ρ, shadows would need many more rounds.
"""

import numpy as np

from calibrator.model.record import Floats
from calibrator.rendering.mixed.base import MixedMethod
from calibrator.rendering.mixed.spaces import IPT, LAB, Space, transformed

_COLD_ROUNDS, _WARM_ROUNDS = 6, 2
_ITERATIONS, _SETTLING_ITERATIONS = 10, 4
_GAUSS_NEWTON_STEPS = 2
_WHITE_PERCENTILE = 99.5
_DARKEST_WHITE = 1e-4


class _Admm(MixedMethod):
    space: Space

    def choose(self, sampled: Floats, start: Floats | None) -> Floats:
        white, to_working = _white(sampled), self.space.at_grey
        scales = self.space.slopes(sampled / white).mean(axis=0) / white
        weights, factors = scales**2 * white, self.factors(sampled, start, to_working)
        wished, dual = transformed(to_working, sampled), np.zeros_like(sampled)
        perceived = self.space(sampled / white)
        for _ in range(_COLD_ROUNDS if start is None else _WARM_ROUNDS):
            shown = factors.improve(wished + dual, weights, self.price, _ITERATIONS)
            for _ in range(_GAUSS_NEWTON_STEPS):
                wished = self._nearer(wished, shown - dual, perceived, scales, white)
            dual += wished - shown
        return self.round_in_turns(
            factors, lambda: factors.improve(wished + dual, weights, self.price, _SETTLING_ITERATIONS)
        )

    def modulations(self, fields: Floats, target: Floats) -> Floats:
        slopes = self.space.slopes(target / _white(target[:, ::4, ::4]))
        first, second, wanted = (self.space.linearised(slopes, each) for each in (*fields, target))
        return super().modulations(np.array([first, second]), wanted)

    def _nearer(self, wished: Floats, anchor: Floats, perceived: Floats, scales: Floats, white: np.float32) -> Floats:
        """One Gauss-Newton step on |space(wished) − perceived|² + |scale · (wished − anchor)|², at every pixel."""
        space = self.space
        rec709 = transformed(np.linalg.inv(space.at_grey), wished) / white
        slopes = space.slopes(rec709) / (white * scales)
        jacobians = np.einsum(
            "ik,kyx,kj->yxij", space.to_opponents, slopes, np.linalg.inv(space.to_opponents), optimize=True
        )
        errors, stretch = (
            np.moveaxis(each, 0, -1)[..., None] for each in (space(rec709) - perceived, scales * (wished - anchor))
        )
        steps = np.linalg.solve(jacobians.mT @ jacobians + np.eye(3), jacobians.mT @ errors + stretch)
        return wished - np.moveaxis(steps[..., 0], -1, 0).astype(np.float32) / scales


class AdmmLab(_Admm):
    space = LAB


class AdmmIpt(_Admm):
    space = IPT


def _white(picture: Floats) -> np.float32:
    """What the viewer is taken to adapt to."""
    return np.float32(max(np.percentile(picture.max(axis=0), _WHITE_PERCENTILE), _DARKEST_WHITE))
