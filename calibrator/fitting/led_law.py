"""The simplest law of turn-on, curvature and saturation that explains a ladder of LED readings."""

from dataclasses import dataclass, replace
from itertools import product, takewhile

import numpy as np
from scipy.optimize import least_squares

from calibrator.fitting.levels import Levels
from calibrator.model.record import Floats

_DARK_BELOW = 0.02
_DOUBTFUL_LEVELS = 4
_LEAST_NOISE = 1e-3
_HARD_KNEE = 1e-3
# Above the usual 1, because a needless term at the top would rescale the whole curve.
_TERM_COST = 1.5
_SATURATIONS = ((), ("limit",), ("limit", "softness"))
_EXTRAS = ((), ("bend",), ("jump",), ("bend", "jump"), ("bend", "arch"))


@dataclass(frozen=True)
class LedLaw:
    """light = scale · softmin(jump + u^gamma · exp((bend + arch · u) · (u − 1)), limit)

    where u = (drive − knee) / (1 − knee).
    """

    log_scale: float
    gamma: float
    knee: float = 0.0
    bend: float = 0.0
    arch: float = 0.0
    jump: float = 0.0
    limit: float = np.inf
    softness: float = _HARD_KNEE

    def __call__(self, drives: Floats) -> Floats:
        u = np.maximum((drives - self.knee) / (1 - self.knee), 0)
        light = self.jump + u**self.gamma * np.exp((self.bend + self.arch * u) * (u - 1))
        if np.isfinite(self.limit):
            logs = np.log(np.maximum(light, 1e-300)), np.log(self.limit)
            light = np.where(
                light > 0, np.exp(-self.softness * np.logaddexp(*(-log / self.softness for log in logs))), 0
            )
        return np.exp(self.log_scale) * light


@dataclass(frozen=True)
class LawFit:
    """Drives up to ``last_dark`` gave no light. ``cost`` is the Bayesian information criterion."""

    law: LedLaw
    last_dark: float
    dark_was_measured: bool
    noise_seen_in_dark: bool
    relative_noise: float
    absolute_noise: float
    cost: float


def fit_led_law(levels: Levels, max_code: int) -> LawFit:
    """Find the dead zone's end with the most flexible law, then keep only the terms that earn their place."""
    ladders = [_Ladder(levels, first, max_code) for first in _first_lit_candidates(levels)]
    flexible = [(ladder.fit(("knee", "bend", "jump", "limit", "softness")), ladder) for ladder in ladders]
    best, ladder = min(flexible, key=lambda pair: pair[0].cost)
    term_sets = [sum(parts, ()) for parts in product(((), ("knee",)), _EXTRAS, _SATURATIONS)]
    fits = [ladder.fit(terms, best) for terms in term_sets if len(terms) + 4 <= len(ladder.lit) or not terms]
    return min(fits, key=lambda fit: fit.cost)


def _first_lit_candidates(levels: Levels) -> list[int]:
    """Faint readings are dark up to the last that fails to rise. The next few may be noise that rose by chance."""
    y = levels.values
    faint = y < _DARK_BELOW * np.median(y[-3:])
    falls = y < 0.8 * np.r_[0, y[:-1]]
    falls[1:] &= y[1:] < 1.2 * np.r_[np.inf, y[:-2]][: len(y) - 1]  # or else the one before was wild
    dark = (faint & falls) | (y <= 0) | (levels.drives == 0)
    first = int(np.flatnonzero(dark[:-1]).max(initial=-1)) + 1
    noise = y[:first][y[:first] != 0]
    if len(noise):
        faint &= y < (6 if len(noise) > 2 else 50) * np.sqrt(np.mean(noise**2))
    elif (levels.drives[:first] > 0).any():
        return [first]  # this meter reports darkness as under-range
    doubtful = takewhile(lambda index: faint[index], range(first, min(first + _DOUBTFUL_LEVELS, len(y) - 6)))
    return [first, *(index + 1 for index in doubtful)]


class _Ladder:
    """The levels, parted into dark and lit."""

    def __init__(self, levels: Levels, first_lit: int, max_code: int) -> None:
        self.lit = levels.where(np.arange(len(levels)) >= first_lit)
        dark = levels.where(np.arange(len(levels)) < first_lit)
        self._last_dark = float(dark.drives.max(initial=0))
        # A zero is an under-range reading, and says nothing about the noise.
        self._dark = dark.where(dark.values != 0)
        self._half_code = 0.5 / max_code

    def fit(self, terms: tuple[str, ...], near: LawFit | None = None) -> LawFit:
        """Free the scale, gamma and these terms. The weights come from the noise that ``near`` found."""
        law = self._start(terms)
        if near:
            starts = law, replace(law, **{name: getattr(near.law, name) for name in ("log_scale", "gamma", *terms)})
            fits = (self._assess(self._solve(start, terms, near), terms) for start in starts)
            return min(fits, key=lambda fit: fit.cost)
        rough = LawFit(law, 0, False, False, 0.01, float(np.abs(self._dark.values).max(initial=0)), 0)
        for _ in range(2):
            rough = self._assess(self._solve(rough.law, terms, rough), terms)
        return rough

    def _start(self, terms: tuple[str, ...]) -> LedLaw:
        x, y = self.lit.drives, self.lit.values
        knee = self._last_dark if "knee" in terms else 0.0
        u, top = (x - knee) / (1 - knee), max(np.median(y[-3:]), y.min())
        middle = (y > 0.01 * top) & (y < 0.8 * top)
        gamma, log_scale = np.polyfit(np.log(u[middle]), np.log(y[middle]), 1) if middle.sum() > 1 else (1, np.log(top))
        law = LedLaw(float(log_scale), float(np.clip(gamma, 0.3, 4)), knee)
        if "limit" in terms:
            law = replace(law, limit=float(np.clip(top / np.exp(log_scale), 0.05, 0.97)))
        if "jump" in terms:
            law = replace(law, jump=float(0.3 * y[0] / np.exp(log_scale)))
        return replace(law, softness=0.1) if "softness" in terms else law

    def _solve(self, start: LedLaw, terms: tuple[str, ...], noise: LawFit) -> LedLaw:
        lit, toe = self.lit, self.lit.values[0] / np.exp(start.log_scale)
        # (lowest, highest, typical change) of each parameter.
        ranges = {
            "log_scale": (-np.inf, np.inf, 0.1),
            "gamma": (0.2, 5, 0.1),
            "knee": (-0.5, lit.drives[0] - self._half_code / 1000, max(self._half_code, lit.drives[0] / 10)),
            "bend": (-1, 3, 0.1),
            "arch": (-2, 2, 0.1),
            "jump": (0, np.inf, toe / 10),
            "limit": (0.02, 3, 0.1),
            "softness": (_HARD_KNEE, 1, 0.1),
        }
        names = ["log_scale", "gamma", *terms][: len(lit)]
        lowest, highest, units = np.array([ranges[name] for name in names]).T
        deviations = np.hypot(noise.relative_noise * lit.values, noise.absolute_noise) / np.sqrt(lit.counts)

        def law(scaled: Floats) -> LedLaw:
            return replace(start, **dict(zip(names, (scaled * units).tolist(), strict=True)))

        def errors(scaled: Floats) -> Floats:
            # Linear in the noise near zero and logarithmic above it, so that a poor start does no harm.
            floor = noise.absolute_noise / noise.relative_noise + 1e-6 * lit.values
            ratios = (law(scaled)(lit.drives) + floor) / (lit.values + floor)
            return np.log(ratios) * (lit.values + floor) / deviations

        first = np.clip([getattr(start, name) for name in names], lowest, highest) / units
        bounds = lowest / units, highest / units
        return law(least_squares(errors, first, bounds=bounds, loss="soft_l1", f_scale=2, ftol=1e-4, max_nfev=50).x)

    def _assess(self, law: LedLaw, terms: tuple[str, ...]) -> LawFit:
        """The likeliest relative and absolute noise, under heavy tails so that a wild reading sways neither."""
        lit, dark = self.lit, self._dark
        trend = np.r_[np.zeros(len(dark)), law(lit.drives)]
        errors = (np.r_[dark.values, lit.values] - trend) * np.sqrt(np.r_[dark.counts, lit.counts])
        relative = np.geomspace(_LEAST_NOISE, 0.3, 40)[:, None, None]
        # Noise cannot be much above what the dark shows, or else it would excuse a law that misses the turn-on.
        most = max(3 * np.abs(dark.values).max(initial=0), (0.02 if self._last_dark else 0.3) * lit.values.min())
        absolute = np.geomspace(1e-4 * min(lit.values.min(), most), most, 40)[:, None]
        variances = (relative * trend) ** 2 + absolute**2
        costs = (np.log(variances) + 9 * np.log1p(errors**2 / variances / 8)).sum(axis=-1)
        row, column = np.unravel_index(np.argmin(costs), costs.shape)
        return LawFit(
            law=law,
            last_dark=self._last_dark,
            dark_was_measured=self._last_dark > 0,
            noise_seen_in_dark=len(dark) > 1,
            relative_noise=float(relative[row, 0, 0]),
            absolute_noise=float(absolute[column, 0]),
            cost=float(costs[row, column] + _TERM_COST * len(terms) * np.log(len(lit))),
        )
