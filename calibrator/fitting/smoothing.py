"""Telling a curve's detail from its noise, by Gaussian-process regression (Rasmussen and Williams 2006, ch. 5)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, softmax

from calibrator.model.record import Floats

# (length, roughness): three smooth curves, and one with steps.
_SHAPES = ((0.15, 0.0), (0.5, 0.0), (1.5, 0.0), (0.5, 0.1))
_SIGNAL_TO_NOISE = np.geomspace(1e-2, 1e10, 25)[:, None]
_ROUNDING = 1e-6


@dataclass(frozen=True)
class Smoothed:
    """``surprises`` is the log of how much likelier the other values become once each value is left out."""

    values: Floats
    from_others: Floats
    surprises: Floats


def smooth(values: Floats, axes: Sequence[Floats], noises: Sequence[Floats], priors: Floats | None = None) -> Smoothed:
    """Relative residuals without their noise.

    Each axis is one way to place the values between 0 and 1, and each noise one guess of their deviations up to
    a factor, with a log prior. The result averages over these, and over smoothness and noise level, by evidence.
    """
    priors = np.zeros(len(noises)) if priors is None else priors
    models = [
        _regress(values, _kernel(axis, *shape), noise, prior)
        for axis in axes
        for shape in _SHAPES
        for noise, prior in zip(noises, priors, strict=True)
    ]
    evidence, means, evidence_without, means_without = (np.concatenate(part) for part in zip(*models, strict=True))
    return Smoothed(
        values=softmax(evidence) @ means,
        from_others=(softmax(evidence_without, axis=0) * means_without).sum(axis=0),
        surprises=logsumexp(evidence_without, axis=0) - logsumexp(evidence),
    )


def _kernel(axis: Floats, length: float, roughness: float) -> Floats:
    """Matérn 3/2, plus a share of Matérn 1/2."""
    distance = np.abs(axis[:, None] - axis)
    scaled = np.sqrt(3) * distance / length
    return (1 + scaled) * np.exp(-scaled) + roughness * np.exp(-distance)


def _regress(values: Floats, kernel: Floats, noise: Floats, prior: float) -> tuple[Floats, Floats, Floats, Floats]:
    """One row per signal-to-noise ratio: log evidence and means, then both with each value left out in turn."""
    count, scaled = len(values), values / noise
    strengths, modes = np.linalg.eigh(kernel / np.outer(noise, noise))
    precisions = 1 / (1 + _SIGNAL_TO_NOISE * np.maximum(strengths, 0))
    misfits = (precisions * (scaled @ modes)) @ modes.T
    diagonal = precisions @ (modes**2).T
    # The overall scale is integrated out, which leaves a power of the sum of squares.
    squares = (misfits @ scaled)[:, None]
    squares_without = np.maximum(squares - misfits**2 / diagonal, 0)
    volume = prior + np.log(precisions).sum(axis=1, keepdims=True) / 2 - np.log(noise).sum()
    evidence = volume - count / 2 * np.log(squares / count + _ROUNDING**2)
    evidence_without = (
        volume
        + np.log(noise / np.sqrt(diagonal))
        - (count - 1) / 2 * np.log(squares_without / (count - 1) + _ROUNDING**2)
    )
    return evidence[:, 0], values - noise * misfits, evidence_without, values - noise * misfits / diagonal
