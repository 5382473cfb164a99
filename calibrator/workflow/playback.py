"""Showing a sequence of frames at a steady rate."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from calibrator.devices.outputs.combined import CombinedOutput
from calibrator.devices.protocols import Output
from calibrator.model.frame import Frame
from calibrator.workflow.presenting import dark_afterwards
from calibrator.workflow.progress import Progress, no_progress
from calibrator.workflow.sequences import Shot

_TOGETHER_S = 0.001
_COST_MEMORY = 0.7

Shots = Callable[[Callable[[int], bool]], Iterator[Shot]]


@dataclass(frozen=True)
class Playback:
    """``late`` counts those of the shown frames that came after their time had passed."""

    shown: int
    dropped: int
    late: int
    seconds: float


def play(
    output: Output, shots: Shots, count: int, rate_hz: float, progress: Progress = no_progress, led_delay_s: float = 0
) -> Playback:
    """Frames that could not be ready in time are never read, so that the sequence lasts as long as it should."""
    pace, halves, shown, late = _Pace(rate_hz), _Halves(output, led_delay_s), 0, 0
    with dark_afterwards(output):
        for shot in shots(pace.admits):
            if not shown and isinstance(output, CombinedOutput):
                output.prefer_video_for_leds()
            due_s = pace.arrived(shot.index)
            halves.wait_until(due_s)
            late += time.monotonic() > due_s + 1 / rate_hz
            pace.resume()
            halves.show(shot.frame, due_s)
            shown += 1
            progress("Playing", shot.index + 1, count)
            halves.catch_up(min(time.monotonic() + pace.cost_s, due_s + 1 / rate_hz))
        started_s = pace.started_s or time.monotonic()
        halves.wait_until(started_s + count / rate_hz + abs(led_delay_s))
        return Playback(shown, count - shown, late, time.monotonic() - started_s)


class _Pace:
    """The clock starts when the first frame is ready. ``cost_s`` is the recent time to show one and make the next."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz, self._in_flight, self._busy_since_s = rate_hz, 0, 0.0
        self.started_s: float | None = None
        self.cost_s = 0.0

    def admits(self, index: int) -> bool:
        ready_s = time.monotonic() + self._in_flight * self.cost_s
        admitted = self.started_s is None or ready_s < self.started_s + (index + 1) / self._rate_hz
        self._in_flight += admitted
        return admitted

    def arrived(self, index: int) -> float:
        """Returns when that frame is due."""
        now_s, self._in_flight = time.monotonic(), self._in_flight - 1
        if self.started_s is None:
            self.started_s = now_s
        else:
            spent_s = now_s - self._busy_since_s
            self.cost_s = _COST_MEMORY * (self.cost_s or spent_s) + (1 - _COST_MEMORY) * spent_s
        return self.started_s + index / self._rate_hz

    def resume(self) -> None:
        self._busy_since_s = time.monotonic()


class _Halves:
    """Shows one half of each frame later than the other: the LEDs if the delay is positive, or else the LCD."""

    def __init__(self, output: Output, led_delay_s: float) -> None:
        self._output, self._delay_s, self._leds_lag = output, abs(led_delay_s), led_delay_s > 0
        self._waiting: deque[tuple[float, Frame]] = deque()
        self._leading: Frame | None = None
        self._lagging: Frame | None = None

    def show(self, frame: Frame, due_s: float) -> None:
        self._waiting.append((due_s + self._delay_s, frame))
        self._leading, self._lagging = frame, self._lagging or frame
        while self._waiting and self._waiting[0][0] <= due_s + _TOGETHER_S:
            self._lagging = self._waiting.popleft()[1]
        self._output.show(self._mixed())

    def catch_up(self, until_s: float) -> None:
        while self._waiting and self._waiting[0][0] < until_s - _TOGETHER_S:
            due_s, self._lagging = self._waiting.popleft()
            time.sleep(max(due_s - time.monotonic(), 0))
            if self._leds_lag and isinstance(self._output, CombinedOutput):
                self._output.show(self._mixed(), lcd_unchanged=True)
            else:
                self._output.show(self._mixed())

    def wait_until(self, due_s: float) -> None:
        self.catch_up(due_s)
        time.sleep(max(due_s - time.monotonic(), 0))

    def _mixed(self) -> Frame:
        assert self._leading and self._lagging
        for_leds, for_lcd = (self._lagging, self._leading) if self._leds_lag else (self._leading, self._lagging)
        return for_leds if for_leds is for_lcd else replace(for_leds, lcd=for_lcd.lcd)
