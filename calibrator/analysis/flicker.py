"""How much the backlight changes from frame to frame."""

import numpy as np

from calibrator.model.forward import ForwardModel
from calibrator.model.frame import Frame
from calibrator.model.record import Floats

_POINTS_PER_SPACING = 2
_MOST_POINTS = 256  # along a side


class TemporalInformation:
    """TI of ITU-T P.910, taken of the backlight in cd/m² as Zerman, Valenzise and Dufaux 2016 do.

    It is the largest standard deviation, over the screen, of the change from one frame to the next in a scene.
    """

    def __init__(self, model: ForwardModel) -> None:
        self._light, display = model.light, model.profile.display
        self._x_px, self._y_px = (
            np.linspace(0, side - 1, min(int(_POINTS_PER_SPACING * side / display.led_spacing_px) + 2, _MOST_POINTS))
            for side in (display.lcd.width, display.lcd.height)
        )
        self._last_cd_m2: Floats | None = None
        self.cd_m2 = 0.0

    def add(self, frame: Frame, cut: bool = False) -> None:
        backlight_cd_m2 = self._light.luminance_cd_m2(frame.leds, frame.cells, self._x_px, self._y_px)
        if self._last_cd_m2 is not None and not cut:
            self.cd_m2 = max(self.cd_m2, float(np.std(backlight_cd_m2 - self._last_cd_m2)))
        self._last_cd_m2 = backlight_cd_m2
