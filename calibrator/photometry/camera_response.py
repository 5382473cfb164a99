"""A camera's response, recovered from a developed bracket by the method of Debevec and Malik (1997).

Frames are given shortest exposure first. A level is a code on the scale of 8 bits, whatever the depth.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from calibrator.model.errors import InputError
from calibrator.model.record import Floats

MID_LEVEL, MID_LIGHT = 128, 0.216  # as in sRGB; shared by the channels, so that grey stays grey
_KNOTS = 64
_SMOOTHNESS = 5e-3
_TIME_TRUST = 2e-3
_ROUNDS = 4
_MIN_SHARED_PIXELS = 30


@dataclass(frozen=True)
class UsableLevels:
    """One channel's levels mean nothing up to ``floor`` and from ``ceiling``. ``black`` is the level of no light."""

    black: float
    floor: float
    ceiling: float

    @classmethod
    def measured(cls, levels: Floats, stated_s: Floats) -> Self:
        """Film fog and lifted blacks show as dark pixels that stay put when the exposure doubles, and clipping too."""
        black, floor, ceiling = 0.0, 0.0, 255.0
        brightness = np.mean(levels, axis=0)
        darkest, brightest = brightness <= np.percentile(brightness, 20), brightness >= np.percentile(brightness, 99)
        if (longer := np.flatnonzero(stated_s >= 1.9 * stated_s[0])).size:
            short, long = (np.median(levels[frame, darkest]) for frame in (0, longer[0]))
            if long <= 1.1 * short and short < 64:
                black, floor = short, np.percentile(levels[0, darkest], 98)
            shorter = np.flatnonzero(stated_s <= stated_s[-1] / 1.9)[-1]
            short, long = (np.median(levels[frame, brightest]) for frame in (shorter, -1))
            if long <= short + 1 and long > 160:
                ceiling = np.percentile(levels[-1, brightest], 10)
        return cls(float(black), float(min(floor, black + 16)), float(min(max(ceiling, 160) - 4, 250)))

    def precision(self, levels: Floats) -> Floats:
        """The inverse variance of the light's logarithm, up to a factor. It fades out towards both ends."""
        rising = np.clip((levels - self.floor) / 6, 0, 1)
        falling = np.clip((self.ceiling - levels) / (0.35 * self.ceiling), 0, 1)
        return (rising * falling * (levels - self.black) / 255) ** 2


@dataclass(frozen=True, eq=False)
class CameraResponse:
    """One channel's log light at the knots. Between them it is a power of the level above black."""

    usable: UsableLevels
    log_light: Floats

    def light(self, levels: Floats) -> Floats:
        positions = _positions(self.usable, np.minimum(levels, self.usable.ceiling))
        knots = _knots(self.usable)
        toe = np.clip(levels - self.usable.black, 0, 1)  # straight from black to the first knot
        return np.exp(np.interp(positions, knots, self.log_light)) * toe


def recover_responses(levels: Floats, stated_s: Floats) -> tuple[list[CameraResponse], Floats]:
    """The channels' responses and the frames' true exposures, from (channels, frames, pixels).

    Raising all light and all exposures to one power would give the same pictures, so the exposures keep
    the stated ones' mean and trend.
    """
    usable = [UsableLevels.measured(channel, stated_s) for channel in levels]
    precisions = np.array([each.precision(channel) for each, channel in zip(usable, levels, strict=True)])
    log_stated, used = np.log(stated_s), precisions[1] > 0
    spans = np.where(used, log_stated[:, None], -np.inf).max(0) - np.where(used, log_stated[:, None], np.inf).min(0)
    if np.count_nonzero(spans > 0.2) < _MIN_SHARED_PIXELS:
        raise InputError(
            "The camera's response cannot be found, because no two different exposures show the same part of the "
            "scene well. Take at least three frames, 1 or 2 stops apart, or use RAW."
        )
    # Corrections that change neither mean nor trend, among frames that show enough to be corrected.
    seen = used.sum(axis=1) >= _MIN_SHARED_PIXELS
    free = np.linalg.svd(np.vstack([np.ones_like(log_stated), log_stated, np.eye(len(seen))[~seen]]))[2]
    free = free[2 + np.count_nonzero(~seen) :].T
    weights = precisions
    for _ in range(_ROUNDS):
        responses, log_exposures = _solve(levels, weights, usable, log_stated, free)
        logs = np.log([each.light(channel) + 1e-12 for each, channel in zip(responses, levels, strict=True)])
        logs -= log_exposures[:, None]
        means = (weights * logs).sum(axis=1, keepdims=True) / (weights.sum(axis=1, keepdims=True) + 1e-30)
        misfits = (logs - means) ** 2 * precisions
        typical = np.median(misfits[(precisions > 0) & (np.count_nonzero(precisions, axis=1, keepdims=True) > 1)])
        weights = precisions / (1 + misfits / (16 * typical + 1e-12))
    return responses, np.exp(log_exposures)


def _positions(usable: UsableLevels, levels: Floats) -> Floats:
    return np.log(np.maximum(levels - usable.black, 1))


def _knots(usable: UsableLevels) -> Floats:
    return np.log(np.linspace(1, (usable.ceiling - usable.black) ** 0.6, _KNOTS)) / 0.6


def _solve(
    levels: Floats, weights: Floats, usable: list[UsableLevels], log_stated: Floats, free: Floats
) -> tuple[list[CameraResponse], Floats]:
    """Weighted least squares for log light(level) = log radiance + log exposure."""
    curves = len(levels) * _KNOTS
    normal = np.zeros((curves + len(log_stated),) * 2)
    for channel, limits in enumerate(usable):
        own = np.r_[channel * _KNOTS + np.arange(_KNOTS), curves : len(normal)]
        normal[np.ix_(own, own)] += _normal_matrix(levels[channel], weights[channel], limits)
    corrections = free.shape[1]
    basis = np.block([[np.eye(curves), np.zeros((curves, corrections))], [np.zeros((len(free), curves)), free]])
    stated = np.r_[np.zeros(curves), log_stated]
    # Shutters err frame by frame. A slow drift along the bracket would only be soaking up flare and noise.
    prior, drift = 1e-12 * np.eye(curves + corrections), np.cumsum(np.cumsum(free, axis=0), axis=0)
    prior[curves:, curves:] = _TIME_TRUST * (free.T @ free + drift.T @ drift)
    solution = stated - basis @ np.linalg.solve(basis.T @ normal @ basis + prior, basis.T @ normal @ stated)
    responses = []
    for limits, log_light in zip(usable, solution[:curves].reshape(-1, _KNOTS), strict=True):
        rising = (np.maximum.accumulate(log_light) + np.minimum.accumulate(log_light[::-1])[::-1]) / 2
        at_middle = np.interp(np.log(MID_LEVEL - limits.black), _knots(limits), rising)
        responses.append(CameraResponse(limits, rising - at_middle + np.log(MID_LIGHT)))
    return responses, solution[curves:]


def _normal_matrix(levels: Floats, weights: Floats, usable: UsableLevels) -> Floats:
    """Over the knots and the log exposures, with the pixels' radiances eliminated and the smoothness added."""
    frames, pixels = levels.shape
    knots, size = _knots(usable), _KNOTS + frames
    place = np.interp(_positions(usable, levels), knots, np.arange(_KNOTS))
    below = np.minimum(place.astype(int), _KNOTS - 2)
    columns = np.stack([below, below + 1, np.broadcast_to(_KNOTS + np.arange(frames)[:, None], below.shape)])
    values = np.stack([below + 1 - place, place - below, -np.ones_like(place)])
    weighted = values * weights
    cells = (columns[:, None] * size + columns).ravel()
    normal = np.bincount(cells, (weighted[:, None] * values).ravel(), size**2).reshape(size, size)
    by_pixel = np.bincount((np.arange(pixels) * size + columns).ravel(), weighted.ravel(), pixels * size)
    by_pixel = by_pixel.reshape(pixels, size) / np.sqrt(weights.sum(axis=0) + 1e-30)[:, None]
    normal = normal - by_pixel.T @ by_pixel
    normal /= np.trace(normal[_KNOTS:, _KNOTS:]) + 1e-30
    # Changes of the local gamma are penalised, so a power law costs nothing.
    bends = np.diff(np.diff(np.eye(_KNOTS), axis=0) / np.diff(knots)[:, None], axis=0)
    bends *= np.linspace(1, 0, _KNOTS)[1:-1, None]  # least at the shoulder, where cameras bend most
    normal[:_KNOTS, :_KNOTS] += _SMOOTHNESS * bends.T @ bends
    normal[_KNOTS // 2, _KNOTS // 2] += 1  # the curve's offset is otherwise free
    return normal
