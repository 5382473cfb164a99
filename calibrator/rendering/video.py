"""Rendering a stream of targets in constant memory: warm start, scene cuts and smoothing."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, get_args

import cv2
import numpy as np

from calibrator.model.errors import InputError
from calibrator.model.frame import Frame
from calibrator.model.record import Floats, Integers
from calibrator.rendering.render import Renderer
from calibrator.rendering.smoothing import DEFAULT_WINDOW_FRAMES, MOST_WINDOW_FRAMES, Wish, causal, look_ahead

Smoothing = Literal["look-ahead", "causal", "none"]

_THUMBNAIL_SIZE = (16, 9)
_THUMBNAIL_STRIDE = 8
_CUT_FACTOR, _CUT_SHARE = 2.0, 0.4  # a cut changes this share of the thumbnail by this factor
_DARK_CD_M2, _BRIGHT_CD_M2 = 0.1, 1e5


@dataclass(frozen=True, eq=False)
class VideoFrame:
    frame: Frame
    target_cd_m2: Floats
    cut: bool


def render_video(
    renderer: Renderer,
    targets_cd_m2: Iterable[Floats],
    smoothing: Smoothing = "look-ahead",
    window_frames: int = DEFAULT_WINDOW_FRAMES,
) -> Iterator[VideoFrame]:
    """The targets are kept, not copied, so each must be an array of its own."""
    if smoothing not in get_args(Smoothing):
        raise InputError(f'There is no smoothing "{smoothing}". Choose from: {", ".join(get_args(Smoothing))}.')
    if not 1 <= window_frames <= MOST_WINDOW_FRAMES:
        raise InputError(f"The window is {window_frames} frames, but must be from 1 to {MOST_WINDOW_FRAMES}.")
    wishes = _wishes(renderer, targets_cd_m2)
    if not renderer.can_smooth or smoothing == "none":
        return _granted(renderer, look_ahead(wishes, 1))
    return _granted(renderer, causal(wishes) if smoothing == "causal" else look_ahead(wishes, window_frames))


def _wishes(renderer: Renderer, targets_cd_m2: Iterable[Floats]) -> Iterator[Wish[Floats]]:
    last: Wish[Floats] | None = None
    last_thumbnail = np.zeros(_THUMBNAIL_SIZE[::-1])
    for target in map(renderer.checked, targets_cd_m2):
        thumbnail = _thumbnail(target)
        cut = last is None or np.mean(np.abs(thumbnail - last_thumbnail) > np.log(_CUT_FACTOR)) > _CUT_SHARE
        if last and np.array_equal(thumbnail, last_thumbnail) and np.array_equal(target, last.item, equal_nan=True):
            levels = last.levels  # a warm start would go on converging, and so move the LEDs of a still picture
        else:
            levels = renderer.wish(target, None if cut or last is None else last.levels)
        last, last_thumbnail = Wish(target, levels, bool(cut)), thumbnail
        yield last


def _granted(renderer: Renderer, smoothed: Iterable[tuple[Wish[Floats], Floats]]) -> Iterator[VideoFrame]:
    leds: Integers | None = None
    last_levels = None
    for wish, levels in smoothed:
        if leds is None or last_levels is None or not np.array_equal(levels, last_levels):
            leds, last_levels = renderer.grant(levels, None if wish.cut else leds), levels
        yield VideoFrame(renderer.frame(wish.item, leds), wish.item, wish.cut)


def _thumbnail(target_cd_m2: Floats) -> Floats:
    """The logarithm of green, from a few of the pixels."""
    green = np.nan_to_num(target_cd_m2[::_THUMBNAIL_STRIDE, ::_THUMBNAIL_STRIDE, 1]).clip(0, _BRIGHT_CD_M2)
    return np.log(cv2.resize(green.astype(np.float32), _THUMBNAIL_SIZE, interpolation=cv2.INTER_AREA) + _DARK_CD_M2)
