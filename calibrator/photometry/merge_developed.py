"""Merging a JPEG, PNG or TIFF bracket into one linear image."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import cv2
import numpy as np

from calibrator.model.developed import Developed
from calibrator.model.errors import InputError
from calibrator.model.record import Floats, Integers, Mask
from calibrator.photometry.camera_response import CameraResponse, recover_responses
from calibrator.photometry.exposure_ratios import MAX_DISAGREEMENT, stated_exposures_s
from calibrator.photometry.flicker import LONGEST_DISTURBED_S, Flicker, find_banding, flicker_from, lattice
from calibrator.photometry.strips import map_strips

_SAMPLE_PIXELS = 6000
_STRIP_PIXELS = 30_000
_BANDING_TOLERANCE = 0.1  # cameras brighten shadows locally, which no response describes
# Weights are at most 1. These lie so far apart that each kind of value counts only where no better kind exists.
_LEAST_WEIGHT, _FLICKERING_WEIGHT, _CLIPPED_WEIGHT = 1e-10, 1e-16, 1e-24


@dataclass(frozen=True, eq=False)
class MergedDeveloped:
    """Linear RGB per second at ISO 100 and f/1, where code 128 of 255 is 0.216. The rest is as in ``Merged``."""

    rgb: Floats
    valid: Mask
    exposure_corrections: Floats
    responses: Sequence[CameraResponse]
    flicker: Flicker | None = None


def merge_developed(pictures: Sequence[Developed]) -> MergedDeveloped:
    """Recover the camera's response, and take the weighted mean of the light that each frame shows."""
    _check_same_size(pictures)
    stated_s = stated_exposures_s(pictures)
    order = np.argsort(stated_s, kind="stable")
    frames, stated_s = [pictures[index] for index in order], stated_s[order]
    levels = _sample_levels(frames)
    _check_order(frames, levels, stated_s)
    responses, exposures_s = recover_responses(levels, stated_s)
    flicker = _find_flicker(frames, responses[1], exposures_s)
    flickering = len(flicker.frames) if flicker else 0
    if flicker and stated_s[-1] > 1.5 * stated_s[flickering]:
        responses, exposures_s[flickering:] = recover_responses(levels[:, flickering:], stated_s[flickering:])
    corrections = exposures_s / stated_s
    if np.abs(np.log(corrections[flickering:])).max() > np.log(MAX_DISAGREEMENT):
        worst = flickering + int(np.abs(np.log(corrections[flickering:])).argmax())
        raise InputError(
            f"{frames[worst].name} is {corrections[worst]:.2g} times as bright as its exposure time says. Check that "
            "all frames show the same scene and that their times are right; remove the one that does not belong."
        )
    rgb, valid, unsteady = _weighted_mean(frames, responses, exposures_s, flickering)
    flicker = flicker and replace(flicker, affected_share=unsteady)
    return MergedDeveloped(rgb, valid, corrections[np.argsort(order)], responses, flicker)


def _check_same_size(pictures: Sequence[Developed]) -> None:
    for other in pictures[1:]:
        if other.codes.shape != pictures[0].codes.shape:
            raise InputError(
                f"{other.name} differs from {pictures[0].name} in size. Remove the one that does not belong."
            )


def _check_order(frames: Sequence[Developed], levels: Floats, stated_s: Floats) -> None:
    for short, long in pairwise(range(len(frames))):
        short_level, long_level = np.nanmean(levels[:, [short, long]], axis=(0, 2))
        if stated_s[long] > MAX_DISAGREEMENT * stated_s[short] and long_level < 0.95 * short_level - 2:
            raise InputError(
                f"{frames[long].name} is darker than {frames[short].name}, but is said to be exposed longer. "
                "Give the times in seconds, in the order of the files' names."
            )


def _as_levels(codes: Integers) -> Floats:
    return codes * (255 / np.iinfo(codes.dtype).max)


def _sample_levels(frames: Sequence[Developed]) -> Floats:
    """Shape (channels, frames, pixels): the smoothest pixels of each brightness."""
    step = max(round(np.sqrt(frames[0].codes[..., 0].size / (30 * _SAMPLE_PIXELS))), 1)
    grid = np.s_[:-1:step, :-1:step]
    greens = [frame.codes[..., 1] for frame in frames]
    brightness = sum(_as_levels(green[grid]) for green in greens)
    roughness = sum(
        np.abs(_as_levels(green[1::step, 1::step]) - _as_levels(green[grid])).clip(2, None) for green in greens
    )
    shown = np.flatnonzero(np.mean([_padding(frame)[grid] for frame in frames], axis=0) == 0)
    if not shown.size:
        raise InputError(f"{frames[0].name} and the other frames have too few pixels in common to be merged.")
    shown = np.random.default_rng(0).permutation(shown)
    shown = shown[np.argsort(np.ravel(roughness)[shown], kind="stable")]
    bands = (np.ravel(brightness)[shown] * 59.9 / (255 * len(frames))).astype(int)
    members = [shown[bands == band] for band in range(60)]
    chosen = np.concatenate([each[: min(_SAMPLE_PIXELS // 40, len(each) // 2 + 1)] for each in members])
    rows, columns = np.unravel_index(chosen, np.shape(brightness))
    return np.stack([_as_levels(frame.codes[rows * step, columns * step]).T for frame in frames], axis=1)


def _padding(frame: Developed) -> Mask:
    return np.broadcast_to(False, frame.codes.shape[:2]) if frame.padding is None else frame.padding


def _find_flicker(frames: Sequence[Developed], green: CameraResponse, exposures_s: Floats) -> Flicker | None:
    levels = np.stack([_as_levels(lattice(frame.codes[..., 1])) for frame in frames])
    fractions = green.light(levels) / green.light(np.array(green.usable.ceiling))
    # Values near the floor are too uncertain to show bands.
    fractions[levels < green.usable.floor + 40] = np.nan
    times_s = np.array([frame.time_s for frame in frames])
    banding = find_banding(fractions.astype(np.float32), exposures_s, times_s, _BANDING_TOLERANCE)
    banding[times_s[:-1] > LONGEST_DISTURBED_S] = 0
    return flicker_from([frame.name for frame in frames], times_s, banding, np.zeros_like(banding))


def _tables(
    frames: Sequence[Developed], responses: Sequence[CameraResponse], exposures_s: Floats, flickering: int
) -> list[Floats]:
    """For each frame, shape (2, codes, 3): each code's weight, and its weight times the radiance that it shows."""
    tables = []
    for index, (frame, exposure_s) in enumerate(zip(frames, exposures_s, strict=True)):
        levels = np.linspace(0, 255, np.iinfo(frame.codes.dtype).max + 1)
        table = np.empty((2, len(levels), 3), np.float32)
        for channel, response in enumerate(responses):
            usable, light = response.usable, response.light(levels)
            precision = usable.precision(levels)
            # The inverse variance of the radiance itself keeps a short frame's noise out of the shadows.
            weights = precision / np.maximum(light, 1e-6) ** 2
            weights *= (exposure_s / exposures_s[-1]) ** 2 / weights.max()
            is_shown = (precision > 0) | ((levels < usable.ceiling) & (index == len(frames) - 1))
            weights = np.where(is_shown, weights + _LEAST_WEIGHT, 0)
            if index < flickering:
                weights = is_shown * _FLICKERING_WEIGHT * (exposure_s / exposures_s[flickering - 1]) ** 2
                weights[is_shown] += 100 * _CLIPPED_WEIGHT
            weights[levels >= usable.ceiling] = _CLIPPED_WEIGHT * 1e-4 ** min(index, 2)
            table[..., channel] = weights, weights * light / exposure_s
        tables.append(table)
    return tables


def _weighted_mean(
    frames: Sequence[Developed], responses: Sequence[CameraResponse], exposures_s: Floats, flickering: int
) -> tuple[Floats, Mask, float]:
    """The radiance, where it was measured, and the share of it that only flickering frames show."""
    height, width, _ = frames[0].codes.shape
    rgb, valid = np.empty((height, width, 3), np.float32), np.empty((height, width), bool)
    tables = _tables(frames, responses, exposures_s, flickering)

    def fill(rows: slice) -> int:
        sums = np.zeros((2, *rgb[rows].shape), np.float32)
        for frame, both in zip(frames, tables, strict=True):
            for total, table in zip(sums, both, strict=True):
                values = _look_up(table, frame.codes[rows])
                if frame.padding is not None:
                    values[frame.padding[rows]] = 0
                total += values
        rgb[rows] = sums[1] / np.maximum(sums[0], np.finfo(np.float32).tiny)
        least = np.minimum(np.minimum(sums[0, ..., 0], sums[0, ..., 1]), sums[0, ..., 2])
        valid[rows] = least > 10 * _CLIPPED_WEIGHT
        return int(np.count_nonzero(valid[rows] & (least < _LEAST_WEIGHT / 2)))

    unsteady = sum(map_strips(fill, height, _STRIP_PIXELS // width))
    return rgb, valid, unsteady / valid.size


def _look_up(table: Floats, codes: Integers) -> Floats:
    return cv2.LUT(codes, table[None]) if codes.dtype == np.uint8 else table[codes, np.arange(3)]
