"""Choosing a bracket's exposure times from its pixels."""

from dataclasses import dataclass
from itertools import combinations, pairwise
from pathlib import Path

import numpy as np

from calibrator.devices.protocols import Camera
from calibrator.formats.atomic import write_bytes
from calibrator.formats.raw import read_raw
from calibrator.model.errors import DeviceError, InputError
from calibrator.photometry.sensor import brightest_patches

_STEP = 8.0  # three stops still leave neighbours enough shared pixels to measure their ratio
_WIDEST_STEP = 20.0
_SAFE_HIGHLIGHT = 0.75  # of the clipping level
_CLIPPED = 0.95
_LOWEST_CLIPPING = 0.2  # of the stated range: 12 bits of data in a 14-bit file reach 0.25
_GOOD_SHADOW = 0.02
_LONGEST_S = 8.0
_MAX_FRAMES = 6
_MAX_SHOTS = 16
_TIME_TOLERANCE = 1.7  # some drivers call 1/6400 s "0.0001s"


class TooBrightError(InputError):
    """Not even the camera's shortest exposure holds the highlights."""


@dataclass(frozen=True)
class _Shot:
    """``time_s`` is what the file records. The levels are fractions of the sensor's stated range."""

    path: Path
    asked_s: float
    time_s: float
    highlight: float
    shadow: float


class Bracketer:
    """Each bracket starts at the last one's shortest time, which is usually right."""

    def __init__(self, camera: Camera) -> None:
        self._camera = camera
        offered_s = sorted(camera.shutter_times_s)
        self._times_s = offered_s[:2] + [time_s for time_s in offered_s[2:] if time_s <= _LONGEST_S]
        self._start_s = _nearest(self._times_s, 1 / 250)
        self._highest, self._seen_clipping = 0.0, False

    def shoot(self, folder: Path) -> None:
        """Go shorter until nothing clips, then longer until the shadows are well above the noise."""
        shots: list[_Shot] = []
        untried_s = list(self._times_s)
        asked_s: float | None = self._start_s
        for number in range(1, _MAX_SHOTS + 1):
            if asked_s is None:
                break
            untried_s.remove(asked_s)
            shot = self._expose(asked_s, folder / f"{number:02}")
            if twin := next((other for other in shots if other.time_s == shot.time_s), None):
                # The camera goes no further this way, whatever it lists.
                shot.path.unlink()
                untried_s = [time_s for time_s in untried_s if (time_s > twin.asked_s) != (asked_s > twin.asked_s)]
            else:
                shots = sorted([*shots, shot], key=lambda shot: shot.time_s)
                self._learn_clipping_level(shots)
            asked_s = self._next_time_s(shots, untried_s)
        if len(shots) == 1 and number > 1:
            raise DeviceError(
                f"{self._camera.description} takes {_spelt(shots[0].time_s)} whatever time it is asked for. "
                "Put it in manual mode (M)."
            )
        self._refuse_clipping(shots[0])
        unclipped_s = [shot.asked_s for shot in shots if shot.highlight <= _SAFE_HIGHLIGHT * self._clipping_level]
        longest_unclipped_s = max(unclipped_s, default=shots[0].asked_s)
        self._start_s = _nearest(self._times_s, min(longest_unclipped_s, self._start_s * _STEP))

    @property
    def _clipping_level(self) -> float:
        return self._highest if self._seen_clipping else 1.0

    def _learn_clipping_level(self, shots: list[_Shot]) -> None:
        """Files overstate it. It shows as a highlight that stops growing with time."""
        self._highest = max(self._highest, *(shot.highlight for shot in shots))
        self._seen_clipping |= any(
            _LOWEST_CLIPPING < long.highlight < 0.7 * short.highlight * long.time_s / short.time_s
            for short, long in combinations(shots, 2)
        )

    def _next_time_s(self, shots: list[_Shot], untried_s: list[float]) -> float | None:
        shortest, longest, full = shots[0], shots[-1], self._clipping_level
        shorter_s = [time_s for time_s in untried_s if time_s < shortest.asked_s]
        longer_s = [time_s for time_s in untried_s if time_s > longest.asked_s]
        if shortest.highlight > _SAFE_HIGHLIGHT * full and shorter_s:
            return _nearest(shorter_s, shortest.asked_s / _STEP)
        if len(shots) > 1:
            self._refuse_clipping(shortest)
        useful = sum(shot.highlight > _SAFE_HIGHLIGHT * full / _STEP for shot in shots)
        if longer_s and (useful < 2 or (longest.shadow < _GOOD_SHADOW * full and useful < _MAX_FRAMES)):
            to_fill = 0.5 * full / max(longest.highlight, 1e-3)
            return _nearest(longer_s, longest.asked_s * max(_STEP, to_fill))
        for short, long in pairwise(shots):
            between_s = [time_s for time_s in untried_s if 1.5 * short.time_s < time_s < long.time_s / 1.5]
            if between_s and long.highlight > _CLIPPED * full and long.time_s > _WIDEST_STEP * short.time_s:
                return _nearest(between_s, long.time_s / _STEP)
        return None

    def _refuse_clipping(self, shortest: _Shot) -> None:
        if shortest.highlight >= _CLIPPED * self._clipping_level:
            raise TooBrightError(
                f"the highlights clip even at {_spelt(shortest.time_s)}, the camera's shortest exposure. Close the "
                "aperture, lower the ISO or add a neutral filter, and keep lamps out of the picture"
            )

    def _expose(self, asked_s: float, stem: Path) -> _Shot:
        """A camera may still be on its last setting, so a wrong time gets a second try."""
        shot = self._expose_once(asked_s, stem)
        if 1 / _TIME_TOLERANCE < shot.time_s / asked_s < _TIME_TOLERANCE:
            return shot
        shot.path.unlink()
        return self._expose_once(asked_s, stem)

    def _expose_once(self, asked_s: float, stem: Path) -> _Shot:
        photo = self._camera.expose(asked_s)
        path = stem.with_suffix(photo.suffix)
        write_bytes(path, photo.content)
        try:
            exposure = read_raw(path)
        except InputError as error:
            raise DeviceError(f"{self._camera.description} must give RAW files that LibRaw reads. {error}") from error
        if exposure.time_s is None:
            raise DeviceError(f"The files of {self._camera.description} record no exposure time, so cannot be merged.")
        black = exposure.black_levels.mean()
        _, rows, columns = exposure.planes.shape
        # The screen fills most of the frame, so the middle is all screen.
        middle = exposure.planes[:, rows // 4 : -rows // 4 : 2, columns // 5 : -columns // 5 : 2].mean(axis=0)
        levels = np.array([brightest_patches(exposure).max(), np.percentile(middle, 1)])
        return _Shot(path, asked_s, exposure.time_s, *(levels - black) / (exposure.white_level - black))


def _nearest(times_s: list[float], wanted_s: float) -> float:
    return min(times_s, key=lambda time_s: abs(np.log(time_s / wanted_s)))


def _spelt(time_s: float) -> str:
    return f"1/{1 / time_s:.0f} s" if time_s < 0.3 else f"{time_s:.2g} s"
