"""Choosing a bracket's exposure times from its pixels."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from calibrator.devices.protocols import Camera
from calibrator.formats.atomic import write_bytes
from calibrator.formats.raw import read_raw
from calibrator.photometry.sensor import brightest_patches

_STEP = 8.0  # three stops still leave neighbours enough shared pixels to measure their ratio
_SAFE_HIGHLIGHT = 0.75  # of the stated range: sensors clip below it
_GOOD_SHADOW = 0.02
_LONGEST_S = 8.0
_MAX_FRAMES = 6


@dataclass(frozen=True)
class _Levels:
    """Fractions of the sensor's range."""

    highlight: float
    shadow: float


class Bracketer:
    """Each bracket starts at the last one's shortest time, which is usually right."""

    def __init__(self, camera: Camera) -> None:
        self._camera = camera
        offered_s = np.sort(camera.shutter_times_s)
        self._times_s = offered_s[offered_s <= max(_LONGEST_S, offered_s[0])]
        self._start_s = self._nearest(1 / 250)

    def shoot(self, folder: Path) -> None:
        """Go shorter until nothing clips, then longer until the shadows are well above the noise."""
        taken: dict[float, _Levels] = {}
        time_s = self._start_s
        while time_s not in taken:
            taken[time_s] = self._expose(time_s, folder / f"{len(taken) + 1:02}")
            shortest_s, longest_s = min(taken), max(taken)
            useful = sum(levels.highlight > _SAFE_HIGHLIGHT / _STEP for levels in taken.values())
            if taken[shortest_s].highlight > _SAFE_HIGHLIGHT and shortest_s > self._times_s[0]:
                time_s = self._nearest(shortest_s / _STEP)
            elif useful < 2 or (taken[longest_s].shadow < _GOOD_SHADOW and useful < _MAX_FRAMES):
                to_fill = 0.5 / max(taken[longest_s].highlight, 1e-3)
                time_s = self._nearest(longest_s * max(_STEP, to_fill))
        unclipped_s = [time_s for time_s, levels in taken.items() if levels.highlight <= _SAFE_HIGHLIGHT]
        self._start_s = self._nearest(min(max(unclipped_s, default=min(taken)), self._start_s * _STEP))

    def _nearest(self, time_s: float) -> float:
        return float(self._times_s[np.abs(np.log(self._times_s / time_s)).argmin()])

    def _expose(self, time_s: float, stem: Path) -> _Levels:
        photo = self._camera.expose(time_s)
        write_bytes(stem.with_suffix(photo.suffix), photo.content)
        exposure = read_raw(stem.with_suffix(photo.suffix))
        black = exposure.black_levels.mean()
        _, rows, columns = exposure.planes.shape
        # The screen fills most of the frame, so the middle is all screen.
        middle = exposure.planes[:, rows // 4 : -rows // 4 : 2, columns // 5 : -columns // 5 : 2].mean(axis=0)
        levels = np.array([brightest_patches(exposure).max(), np.percentile(middle, 1)])
        return _Levels(*(levels - black) / (exposure.white_level - black))
