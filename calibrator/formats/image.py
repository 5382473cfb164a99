"""What the readers of images and videos return."""

from dataclasses import dataclass

import numpy as np

from calibrator.model.colour import REC709_LUMINANCE
from calibrator.model.record import Floats


@dataclass(frozen=True, eq=False)
class Image:
    """Linear Rec. 709 in float32, of shape (height, width, 3).

    An ``ordinary`` one is of standard dynamic range, with 1 for its white. ``guess`` says what was assumed.
    """

    pixels: Floats
    ordinary: bool = False
    guess: str | None = None

    @property
    def luminance(self) -> Floats:
        with np.errstate(invalid="ignore"):
            return self.pixels @ REC709_LUMINANCE
