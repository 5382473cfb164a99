"""The virtual display as an ``Output``, and as the instruments see it in its room."""

import numpy as np

from calibrator.model.display import Display
from calibrator.model.frame import Frame, checked_frame, make_frame
from calibrator.model.record import Floats
from calibrator.virtual.liquid_crystal import unit_xyz
from calibrator.virtual.settings import BenchSettings
from calibrator.virtual.truth import ALL, Truth

ROOM_LIGHT_XY = (0.38, 0.38)


class VirtualOutput:
    simulated = True

    def __init__(self, display: Display, truth: Truth, settings: BenchSettings, seed: int) -> None:
        self.description = f"Virtual display (simulated, seed {seed})"
        self.display = display
        self.frame = make_frame(display)
        self.surround_xyz_cd_m2 = settings.surround_cd_m2 * unit_xyz(ROOM_LIGHT_XY)
        self._reflection_xyz_cd_m2 = (settings.screen_reflection_cd_m2 * unit_xyz(ROOM_LIGHT_XY)).astype(np.float32)
        self._truth = truth

    def show(self, frame: Frame) -> None:
        checked = checked_frame(self.display, frame)
        # Copied, since a real display does not change when the caller reuses its arrays.
        self.frame = Frame(checked.leds.copy(), checked.lcd.copy())

    def check(self) -> None:
        """It never loses a frame."""

    def blank(self) -> None:
        self.frame = Frame(np.zeros_like(self.frame.leds), self.frame.lcd)

    def close(self) -> None:
        self.blank()

    def seen_xyz_cd_m2(self, rows: slice = ALL, columns: slice = ALL) -> Floats:
        """The screen's own light plus the room light that it reflects."""
        return self._truth.window_xyz_cd_m2(self.frame, rows, columns) + self._reflection_xyz_cd_m2
