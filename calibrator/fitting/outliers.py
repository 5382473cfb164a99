"""Telling a wild reading from a sound one, by its repeats or by its neighbours in a ramp."""

from collections.abc import Iterable, Sequence

import numpy as np

from calibrator.model.record import Floats, Mask

# Differences below this are a meter's noise and rounding near black.
FLOOR_CD_M2 = 0.02
_LEAST_NOISE = 0.001
_USUAL_NOISE = 0.003
_WIDEST_NOISE = 0.04


def repeat_noise(repeats_cd_m2: Iterable[Sequence[float]]) -> float:
    """The relative standard deviation of a bright reading, from groups that were read one after the other."""
    gaps: list[float] = []
    for values in map(np.array, repeats_cd_m2):
        if len(values) > 1 and values.min() > 100 * FLOOR_CD_M2:
            # Steps are repeated because a reading looked wild, so such readings are common here.
            kept = majority(values, _WIDEST_NOISE)
            gaps += np.abs(np.diff(np.log(values if kept is None else values[kept]))).tolist()
    if len(gaps) < 5:
        return _USUAL_NOISE
    sound = np.array(gaps)[np.array(gaps) <= max(5 * np.median(gaps), 0.01)]
    return max(float(np.sqrt(np.mean(sound**2) / 2)), _LEAST_NOISE)


def repeat_limit(noise: float) -> float:
    """How far two readings of the same light may differ, relatively."""
    return max(0.02, 6 * noise)


def majority(values_cd_m2: Floats, limit: float) -> Mask | None:
    """The readings that agree with each other. None if another group is as large."""
    larger = np.maximum(np.abs(values_cd_m2)[:, None], np.abs(values_cd_m2))
    agree = np.abs(values_cd_m2[:, None] - values_cd_m2) <= limit * larger + FLOOR_CD_M2
    votes = agree.sum(axis=1)
    winners = agree[votes.argmax()]
    return winners if (votes[~winners] < votes.max()).all() else None


def excess(value_cd_m2: float, expected_cd_m2: Sequence[float]) -> float:
    """By what share a value lies outside the span of what was expected; 0 if nothing was."""
    if not expected_cd_m2:
        return 0.0
    nearest_cd_m2 = float(np.clip(value_cd_m2, min(expected_cd_m2), max(expected_cd_m2)))
    return max(abs(value_cd_m2 - nearest_cd_m2) - FLOOR_CD_M2, 0) / max(nearest_cd_m2, FLOOR_CD_M2)


def ramp_predictions(ramp_cd_m2: dict[int, float], code: int, straight: bool) -> list[float]:
    """What a ramp's lit levels suggest for another code: continued from below, from above, and across the gap.

    A bend on one side spoils only some of these. Near the turn-on, the light need only lie between its neighbours'.
    ``straight`` allows for straight lines, as LEDs give, besides power laws.
    """
    lit = sorted(other for other, value in ramp_cd_m2.items() if other not in (0, code) and value > FLOOR_CD_M2)
    below, above = [other for other in lit if other < code], [other for other in lit if other > code]
    if len(below) < 2:
        darker, brighter = (
            [other for other in ramp_cd_m2 if other < code],
            [other for other in ramp_cd_m2 if other > code],
        )
        return [ramp_cd_m2[max(darker)], ramp_cd_m2[min(brighter)]] if darker and brighter else []
    predictions = []
    for codes in (below[-2:], below[-3:], below[-1:] + above[:1], above[:2]):
        if len(codes) > 1:
            values = [ramp_cd_m2[other] for other in codes]
            logarithm = np.polyfit(np.log(np.divide(codes, code)), np.log(values), len(codes) - 1)[-1]
            predictions.append(float(np.exp(min(logarithm, 50))))
            if straight and len(codes) == 2:
                predictions.append(float(np.polyfit(np.subtract(codes, code), values, 1)[-1]))
    return predictions


def steady(values_cd_m2: Floats, limit: float) -> Mask:
    """The readings of a slowly changing light, in order, that are not spikes."""
    logs, kept = np.log(values_cd_m2), np.ones(len(values_cd_m2), bool)
    while kept.sum() > 2:
        series = logs[kept]
        # An end may carry on its neighbours' trend, and more steeply, as a warm-up does.
        padded = np.r_[3 * series[1] - 2 * series[2], series, 3 * series[-2] - 2 * series[-3]]
        before, after = padded[:-2], padded[2:]
        spikes = np.abs(series - np.clip(series, np.minimum(before, after), np.maximum(before, after))) > limit
        if not spikes.any():
            break
        kept[np.flatnonzero(kept)[np.argmax(np.where(spikes, np.abs(series - np.median(series)), -1))]] = False
    return kept
