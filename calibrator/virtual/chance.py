"""Repeatable randomness: for building the rig, and for its noise."""

import zlib
from collections import Counter

import numpy as np

from calibrator.model.record import Floats, Integers


class Chance:
    """Each name has a stream of its own, so changing one fault leaves the others as they were."""

    def __init__(self, seed: int) -> None:
        self.seed = seed
        self._repeats: Counter[tuple[str, int]] = Counter()

    def stream(self, name: str, *keys: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, zlib.crc32(name.encode()), *keys])

    def share(self, name: str, shape: int | tuple[int, ...] = ()) -> Floats:
        """From 0.5 to 1, so that no seed leaves a fault out."""
        return self.stream(name).uniform(0.5, 1, shape)

    def signed_share(self, name: str, shape: int | tuple[int, ...] = ()) -> Floats:
        return self.share(name, shape) * self.stream(f"sign of {name}").choice([-1, 1], shape)

    def noise(self, name: str, content: int) -> np.random.Generator:
        """A new stream at each call. Repeats are counted by content, so the order of a run's steps has no effect."""
        self._repeats[name, content] += 1
        return self.stream(name, content, self._repeats[name, content])


def checksum(*arrays: Integers | Floats) -> int:
    total = 0
    for array in arrays:
        total = zlib.crc32(np.ascontiguousarray(array).data, total)
    return total
