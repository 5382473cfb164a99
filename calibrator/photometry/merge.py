"""Merging a RAW bracket into one linear image."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from calibrator.model.errors import InputError
from calibrator.model.exposure import Exposure
from calibrator.model.record import Floats, Mask
from calibrator.photometry.exposure_ratios import RatioErrors, stated_exposures_s
from calibrator.photometry.flicker import Flicker, find_banding, find_level_errors, flicker_from, lattice
from calibrator.photometry.sensor import Levels, measure_noise
from calibrator.photometry.weighted_mean import WeightedMean

_SAMPLE_PIXELS = 40_000
_BANDING_TOLERANCE = 0.005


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
    flicker: Flicker | None = None


def merge_bracket(exposures: Sequence[Exposure], *, trust_files: bool = False) -> Merged:
    """The noise-weighted mean of the unclipped sensor values, one pixel per mosaic cell.

    With ``trust_files``, black level, white level and times are taken as stated, and flicker is not looked for.
    """
    _check_same_sensor(exposures)
    stated_s = stated_exposures_s(exposures)
    order = np.argsort(stated_s, kind="stable")
    frames, stated_s = [exposures[index] for index in order], stated_s[order]
    samples = np.stack([_sample(frame) for frame in frames])
    if trust_files:
        levels, exposures_s, flicker = Levels.stated(frames), stated_s, None
    else:
        levels, exposures_s, flicker = _measure(frames, samples, stated_s)

    flickering, depth = (len(flicker.frames), flicker.depth) if flicker else (0, 0.0)
    full = levels.limits.max()
    noise = measure_noise(levels.signals(samples)[flickering:] * np.float32(full), exposures_s[flickering:], full)
    mean = WeightedMean(frames, levels.black, levels.limits, exposures_s / exposures_s[0], noise, flickering, depth)
    rgb, variance, valid, unsteady = mean.image(1 / (exposures_s[0] * (frames[0].white_level - levels.black.mean())))
    corrections = (exposures_s / stated_s)[np.argsort(order)]
    return Merged(rgb, variance, valid, corrections, flicker and replace(flicker, affected_share=unsteady))


def _measure(frames: Sequence[Exposure], samples: Floats, stated_s: Floats) -> tuple[Levels, Floats, Flicker | None]:
    """The true levels and exposures, and which frames flicker."""
    names, times_s = [frame.name for frame in frames], np.array([frame.time_s for frame in frames])
    levels = Levels.measured(frames, samples, stated_s)
    errors = RatioErrors.measured(levels.signals(samples), stated_s)
    widest = levels.without_needless_limit(frames, samples, stated_s)
    green = max(frames[0].plane_colours.find("G"), 0)
    lattices = np.stack([lattice(frame.planes[green]) for frame in frames], dtype=np.float32)
    banding = find_banding(widest.fractions(lattices, green), stated_s, times_s, _BANDING_TOLERANCE)
    flicker = flicker_from(names, times_s, banding, find_level_errors(errors, times_s))
    if not flicker:
        errors.refuse_strays(names, stated_s)
        return levels, errors.refined_s(stated_s), None

    flickering = len(flicker.frames)
    levels = Levels.measured(frames, samples, stated_s, flickering).without_needless_limit(frames, samples, stated_s)
    errors = RatioErrors.measured(levels.signals(samples), stated_s)
    # Without bands, a stray frame could as well be the longer one, unless a third frame bears that one out.
    is_explained = flicker.banded or errors.is_borne_out(flickering)
    errors.refuse_strays(names, stated_s, first=flickering if is_explained else 0)
    return levels, errors.refined_s(stated_s, first_steady=flickering), flicker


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
