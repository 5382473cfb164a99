"""The virtual display as an ``Output``, and as the instruments see it in its room."""

from copy import copy
from dataclasses import replace

import numpy as np

from calibrator.model.display import Display
from calibrator.model.frame import Frame, checked_frame, make_frame
from calibrator.model.record import Floats
from calibrator.virtual.chance import Chance
from calibrator.virtual.desktop import as_delivered
from calibrator.virtual.liquid_crystal import unit_xyz
from calibrator.virtual.settings import BenchSettings
from calibrator.virtual.timing import Timeline
from calibrator.virtual.twin import Twin

ROOM_LIGHT_XY = (0.38, 0.38)


class VirtualOutput:
    simulated = True

    def __init__(self, display: Display, truth: Twin, settings: BenchSettings, chance: Chance) -> None:
        self.description = f"Virtual display (simulated, seed {chance.seed})"
        self.display = display
        self.frame = make_frame(display)
        self.surround_xyz_cd_m2 = settings.surround_cd_m2 * unit_xyz(ROOM_LIGHT_XY)
        self.reflection_xyz_cd_m2 = (settings.screen_reflection_cd_m2 * unit_xyz(ROOM_LIGHT_XY)).astype(np.float32)
        self._truth, self._settings = truth, settings
        self.timeline = Timeline(self.frame, settings, chance)

    def show(self, frame: Frame) -> None:
        checked = checked_frame(self.display, frame)
        # Copied, since a real display does not change when the caller reuses its arrays.
        fields = checked.lcd.reshape(-1, *checked.lcd.shape[-3:])
        lcd = np.reshape([as_delivered(each, self.display.lcd, self._settings) for each in fields], checked.lcd.shape)
        self._change_to(Frame(checked.leds.copy(), lcd, copy(checked.cells)))

    def clock_s(self) -> float:
        return self.timeline.now_s

    def wait(self, duration_s: float) -> None:
        self.timeline.advance(duration_s)

    def check(self) -> None:
        """It never loses a frame."""

    def blank(self) -> None:
        self._change_to(replace(self.frame, leds=np.zeros_like(self.frame.leds)))

    def close(self) -> None:
        self.blank()

    def seen_xyz_cd_m2(self, frames: list[tuple[Frame, float]], rows: slice, columns: slice) -> Floats:
        """The weighted light of what ``timeline.advance`` gave, plus the room light that the screen reflects."""
        own = (weight * self._truth.window_xyz_cd_m2(frame, rows, columns) for frame, weight in frames)
        return sum(own, self.reflection_xyz_cd_m2)

    def _change_to(self, frame: Frame) -> None:
        self.frame = frame
        self.timeline.change_to(frame)
