"""Keeping the backlight steady from frame to frame. A *wish* is what one frame wants of it: more is brighter."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from calibrator.model.record import Floats

DEFAULT_WINDOW_FRAMES = 11
MOST_WINDOW_FRAMES = 61
_SIGMAS_PER_WINDOW = 2.5
_RISE, _FALL = 0.35, 0.1  # of the gap, in each frame

Item = TypeVar("Item")


@dataclass(frozen=True, eq=False)
class Wish(Generic[Item]):
    """``cut`` marks the first frame of a scene, and nothing is smoothed across one."""

    item: Item
    levels: Floats
    cut: bool


def look_ahead(wishes: Iterable[Wish[Item]], window_frames: int) -> Iterator[tuple[Wish[Item], Floats]]:
    """The upper envelope of the wishes, each under a Gaussian in time (Zerman, Valenzise and Dufaux 2016, §3.3).

    No frame gets less than it wants. At most ``window_frames`` items are held.
    """
    weights = np.exp(-0.5 * np.linspace(0, _SIGMAS_PER_WINDOW, window_frames) ** 2)
    ahead: deque[Wish[Item]] = deque()
    behind: deque[Floats] = deque(maxlen=window_frames - 1)

    def next_out() -> tuple[Wish[Item], Floats]:
        wish = ahead.popleft()
        if wish.cut:
            behind.clear()
        envelope = wish.levels
        for weight, later in zip(weights[1:], ahead, strict=False):
            if later.cut:
                break
            envelope = np.maximum(envelope, weight * later.levels)
        for weight, earlier in zip(weights[1:], behind, strict=False):
            envelope = np.maximum(envelope, weight * earlier)
        behind.appendleft(wish.levels)
        return wish, envelope

    for wish in wishes:
        ahead.append(wish)
        if len(ahead) == window_frames:
            yield next_out()
    while ahead:
        yield next_out()


def causal(wishes: Iterable[Wish[Item]]) -> Iterator[tuple[Wish[Item], Floats]]:
    """Without delay, at the price that a sudden highlight is clipped for its first few frames."""
    levels = None
    for wish in wishes:
        if levels is None or wish.cut:
            levels = wish.levels
        else:
            levels = levels + np.where(wish.levels > levels, _RISE, _FALL) * (wish.levels - levels)
        yield wish, levels
