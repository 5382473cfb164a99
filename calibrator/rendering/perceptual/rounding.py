"""From the best lights to the best whole codes. In dark scenes, or with few bits, one code is a large step."""

from bisect import bisect_left

import numpy as np
from scipy.spatial import KDTree

from calibrator.model.profile import Profile
from calibrator.model.record import Floats, Integers, Mask
from calibrator.rendering.drive import LedDrive
from calibrator.rendering.perceptual.objective import Objective

_HEIRS = 9  # the nearest LEDs, among which a rounding error is shared
_RIVALS = 12  # the nearest LEDs, of which only one moves at a time
_POLISHING_ROUNDS = 24


class Rounder:
    def __init__(self, profile: Profile, drive: LedDrive) -> None:
        self._drive, self._max_code_sum = drive, profile.display.max_code_sum
        positions_px = profile.leds.positions_px
        ranks = np.arange(1, min(_RIVALS, len(positions_px)) + 1)
        self._near = KDTree(positions_px).query(positions_px, ranks)[1]
        order = np.lexsort(profile.display.leds.positions_px.T)
        turn = np.argsort(order)
        heirs = self._near[:, :_HEIRS]
        waiting = (turn[heirs] > turn[:, None]) & drive.working[heirs]
        self._heirs = {int(led): heirs[led, waiting[led]].tolist() for led in order[drive.working[order]]}

    def codes(self, objective: Objective, lights: Floats) -> Integers:
        """Within the power limit."""
        ways = (self._drive.covering_codes, self._drive.nearest_codes, self._diffused)
        rounded = [self._drive.scaled_to_power_limit(lights, way) for way in ways]
        return self._polished(objective, min(rounded, key=lambda codes: self.judge(objective, codes)[0]))

    def judge(self, objective: Objective, codes: Integers) -> tuple[float, Floats]:
        return objective(self._drive.lights(codes), float(codes.sum()))

    def _diffused(self, lights: Floats) -> Integers:
        """Each LED in turn takes its nearest light, and leaves the difference to its neighbours."""
        wanted, steps = lights.tolist(), self._drive.light_of_code.tolist()
        exponents, top = self._drive.exponents.tolist(), len(steps) - 1
        for led, heirs in self._heirs.items():
            light, exponent = wanted[led], exponents[led]
            code = min(max(bisect_left(steps, max(light, 0) ** (1 / exponent)), 1), top)
            below, above = steps[code - 1] ** exponent, steps[code] ** exponent
            wanted[led] = above if above - light < light - below else below
            for heir in heirs:
                wanted[heir] += (light - wanted[led]) / len(heirs)
        return self._drive.covering_codes(np.array(wanted))

    def _polished(self, objective: Objective, codes: Integers) -> Integers:
        """Move LEDs that are far apart by one step downhill, and keep the moves that paid."""
        drive, tried = self._drive, np.zeros(len(codes), bool)
        value, gradient = self.judge(objective, codes)
        for _ in range(_POLISHING_ROUNDS):
            moved = np.where(gradient < 0, drive.brighter(codes), drive.dimmer(codes))
            change, spent = drive.lights(moved) - drive.lights(codes), moved - codes
            gains = np.where(tried, 0, -gradient * change - objective.code_price * spent)
            chosen = self._affordable((gains > 0) & (gains >= gains[self._near].max(axis=1)), gains, spent, codes)
            if not chosen.any():
                break
            # The mean of the slopes before and after tells each move's own worth.
            midway = (gradient + self.judge(objective, np.where(chosen, moved, codes))[1]) / 2
            gains = -midway * change - objective.code_price * spent
            paid = self._affordable(chosen & (gains > 0), gains, spent, codes)
            trial = np.where(paid, moved, codes)
            trial_value, trial_gradient = self.judge(objective, trial)
            if trial_value < value:
                codes, value, gradient = trial, trial_value, trial_gradient
                chosen &= ~paid
            tried |= chosen
        return codes

    def _affordable(self, chosen: Mask, gains: Floats, spent: Integers, codes: Integers) -> Mask:
        """All the chosen moves down, and as many of the best moves up as the power limit then allows."""
        kept, rising = chosen & (spent < 0), np.flatnonzero(chosen & (spent > 0))
        rising = rising[np.argsort(-gains[rising] / spent[rising])]
        kept[rising[spent[rising].cumsum() <= self._max_code_sum - codes.sum() - spent[kept].sum()]] = True
        return kept
