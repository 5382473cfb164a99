from collections import deque
from types import SimpleNamespace

import pytest

from calibrator.model.frame import Frame
from calibrator.workflow import playback
from calibrator.workflow.sequences import Shot


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now_s=0.0)
    clock.sleep = lambda seconds: setattr(clock, "now_s", clock.now_s + seconds)
    monkeypatch.setattr(playback, "time", SimpleNamespace(monotonic=lambda: clock.now_s, sleep=clock.sleep))
    return clock


def played(clock, count, show_s=0.0, make_s=0.0, held=0, delay_s=0.0):
    """At 8 frames a second. A frame's codes are its number."""
    shown = []

    def show(frame):
        shown.append((round(clock.now_s, 3), frame.leds, frame.lcd))
        clock.sleep(show_s)

    def shots(wanted):
        ahead = deque()
        for index in filter(wanted, range(count)):
            clock.sleep(make_s)
            ahead.append(Shot(index, Frame(index, index), None))
            if len(ahead) > held:
                yield ahead.popleft()
        yield from ahead

    output = SimpleNamespace(show=show, blank=lambda: None)
    return playback.play(output, shots, count, 8, led_delay_s=delay_s), shown


def test_a_slow_output_drops_frames_rather_than_falling_behind(clock):
    result, shown = played(clock, 16, show_s=0.25)
    assert [leds for _, leds, _ in shown] == list(range(0, 16, 2))
    assert result == playback.Playback(shown=8, dropped=8, late=0, seconds=2.0)


def test_looking_ahead_drops_nothing_when_there_is_time(clock):
    result, shown = played(clock, 40, make_s=0.1, held=10)
    assert result == playback.Playback(40, 0, 0, pytest.approx(5))
    assert [time_s - shown[0][0] for time_s, _, _ in shown] == pytest.approx([index / 8 for index in range(40)])


def test_slow_rendering_with_look_ahead_still_keeps_time(clock):
    result, shown = played(clock, 400, make_s=0.3, held=10)
    assert result.seconds == pytest.approx(50, abs=0.3)
    assert result.dropped == pytest.approx(400 - 50 / 0.3, abs=12)
    assert max(abs(time_s - shown[0][0] - index / 8) for time_s, index, _ in shown[30:-10]) < 0.45


@pytest.mark.parametrize(
    ("delay_s", "expected"),
    [
        (0.03, [(0, 0, 0), (0.03, 0, 0), (0.125, 0, 1), (0.155, 1, 1), (0.25, 1, 2), (0.28, 2, 2)]),
        (0.125, [(0, 0, 0), (0.125, 0, 1), (0.25, 1, 2), (0.375, 2, 2)]),
        (-0.125, [(0, 0, 0), (0.125, 1, 0), (0.25, 2, 1), (0.375, 2, 2)]),
    ],
)
def test_leds_follow_the_lcd_by_their_delay(clock, delay_s, expected):
    assert played(clock, 3, delay_s=delay_s)[1] == expected
