"""Merging a RAW bracket into one linear image."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from calibrator.model.errors import InputError
from calibrator.model.exposure import Exposure
from calibrator.model.record import Floats, Mask
from calibrator.photometry.exposure_ratios import refined_exposures_s, stated_exposures_s
from calibrator.photometry.sensor import Noise, black_offsets, linear_limits, measure_noise

_SAMPLE_PIXELS = 40_000
_STRIP_PIXELS = 32_000  # small enough to stay in the processor's cache


@dataclass(frozen=True, eq=False)
class Merged:
    """Camera RGB in sensor ranges per second at ISO 100 and f/1: one fixed scale for all brackets.

    ``valid`` is False where every frame was clipped; ``rgb`` is a lower bound there.
    ``exposure_corrections`` is each frame's measured over its stated exposure, in the order given.
    """

    rgb: Floats
    variance: Floats
    valid: Mask
    exposure_corrections: Floats


def merge_bracket(exposures: Sequence[Exposure]) -> Merged:
    """The noise-weighted mean of the unclipped sensor values, one pixel per mosaic cell."""
    _check_same_sensor(exposures)
    stated_s = stated_exposures_s(exposures)
    order = np.argsort(stated_s, kind="stable")
    frames, stated_s = [exposures[index] for index in order], stated_s[order]

    black_levels = np.array([frame.black_levels for frame in frames])
    samples = np.stack([_sample(frame) for frame in frames]) - black_levels[..., None].astype(np.float32)
    offsets = black_offsets(samples, stated_s, clipped_above=0.5 * frames[0].white_level)
    black_levels += offsets
    samples -= offsets[:, None]
    limits = linear_limits(frames, black_levels, stated_s)
    signals = (samples / limits[..., None]).reshape(len(frames), -1)
    # Limits differ between frames, so ratios are taken on one scale, with clipped values marked by 1.
    signals = np.where(signals < 1, samples.reshape(signals.shape) / limits.max(), 1)
    exposures_s = refined_exposures_s([frame.name for frame in frames], signals, stated_s)
    noise = measure_noise(signals * limits.max(), exposures_s, limits.max())

    rgb, variance, valid = _combine_planes(frames, black_levels, limits, exposures_s / exposures_s[0], noise)
    scale = np.float32(1 / (exposures_s[0] * (frames[0].white_level - black_levels.mean())))
    rgb *= scale
    variance *= scale**2
    return Merged(rgb, variance, valid, (exposures_s / stated_s)[np.argsort(order)])


def _check_same_sensor(exposures: Sequence[Exposure]) -> None:
    first = exposures[0]
    for other in exposures[1:]:
        if (other.planes.shape, other.plane_colours) != (first.planes.shape, first.plane_colours):
            raise InputError(
                f"{other.name} differs from {first.name} in size or sensor. Remove the one that does not belong."
            )


def _sample(frame: Exposure) -> Floats:
    pixels = frame.planes.reshape(len(frame.planes), -1)
    stride = pixels.shape[1] // _SAMPLE_PIXELS | 1
    return pixels[:, ::stride].astype(np.float32)


def _combine_planes(
    frames: Sequence[Exposure], black_levels: Floats, limits: Floats, exposures: Floats, noise: Noise
) -> tuple[Floats, Floats, Mask]:
    _, height, width = frames[0].planes.shape
    rgb, variance = np.zeros((2, height, width, 3), np.float32)
    valid = np.ones((height, width), bool)
    colours = frames[0].plane_colours
    strip_rows = max(_STRIP_PIXELS // width, 1)
    for plane, colour in enumerate(colours):
        channels = slice(None) if colour == "Y" else slice("RGB".index(colour), "RGB".index(colour) + 1)
        share = 1 / colours.count(colour)
        for top in range(0, height, strip_rows):
            rows = slice(top, top + strip_rows)
            counts = np.stack([frame.planes[plane, rows] for frame in frames], dtype=np.float32)
            counts -= black_levels[:, plane, None, None].astype(np.float32)
            rate, rate_variance, measured = _weighted_rate(counts, limits[:, plane], exposures, noise)
            rgb[rows, :, channels] += share * rate[..., None]
            variance[rows, :, channels] += share**2 * rate_variance[..., None]
            valid[rows] &= measured
    return rgb, variance, valid


def _weighted_rate(counts: Floats, limits: Floats, exposures: Floats, noise: Noise) -> tuple[Floats, Floats, Mask]:
    """Counts per unit exposure, its variance, and where any frame was unclipped."""
    usable = counts < limits[:, None, None].astype(np.float32)
    measured = np.asarray(usable.any(axis=0))
    usable[0] |= ~measured
    exposures = exposures[:, None, None].astype(np.float32)
    used_exposures = usable * exposures
    # Weights come from a first estimate, not from each noisy count, which would favour low counts.
    first_estimate = np.maximum((counts * usable).sum(axis=0) / used_exposures.sum(axis=0), 0)
    weights = used_exposures / (noise.shot * first_estimate * exposures + noise.read**2)
    variance = 1 / (weights * exposures).sum(axis=0)
    return (weights * counts).sum(axis=0) * variance, variance, measured
