"""The registration pattern: a lattice of black squares on a white LCD, with three larger ones as a key."""

from dataclasses import dataclass

import numpy as np

from calibrator.model.record import Floats, Integers, Mask

# In lattice steps from the middle dot. The L has unequal arms, so it shows any turn or mirroring.
KEY_STEPS = np.array([[-1, 0], [1, 0], [-1, 1]])


@dataclass(frozen=True)
class DotChart:
    width: int
    height: int

    @property
    def spacing_px(self) -> int:
        return max(min(self.width, self.height) // 10, 8)

    @property
    def radius_px(self) -> int:
        return max(round(self.spacing_px / 8), 1)

    @property
    def steps(self) -> Integers:
        """Shape (dots, 2): each dot's column and row, counted from the middle one."""
        # The margin keeps dots away from the screen's edges, which show whether the camera moved.
        reach_px = np.array([self.width, self.height]) / 2 - 0.85 * self.spacing_px
        columns, rows = (np.arange(-count, count + 1) for count in (reach_px // self.spacing_px).astype(int))
        return np.stack(np.meshgrid(columns, rows), axis=-1).reshape(-1, 2)

    def centres_px(self, steps: Integers) -> Floats:
        return np.array([self.width // 2, self.height // 2], dtype=np.float64) + steps * self.spacing_px

    def white_pixels(self) -> Mask:
        white = np.ones((self.height, self.width), bool)
        for steps, radius in ((self.steps, self.radius_px), (KEY_STEPS, 2 * self.radius_px)):
            for x, y in self.centres_px(steps).astype(int):
                white[y - radius : y + radius + 1, x - radius : x + radius + 1] = False
        return white
