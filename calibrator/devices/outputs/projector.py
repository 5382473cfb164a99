"""A projector behind the LCD, as a full-screen window on its own screen: ``projector:SCREEN``."""

import numpy as np

from calibrator.devices.outputs.window import open_picture_window
from calibrator.devices.spec import Spec
from calibrator.model.display import Display
from calibrator.model.errors import InputError
from calibrator.model.record import Integers


class ProjectorOutput:
    simulated = False

    def __init__(self, spec: Spec, display: Display) -> None:
        if display.has_leds:
            raise InputError(f"{display.name} has LEDs, and no projector. Name their controller.")
        spec.required_address("3")
        height, width = self._shape = display.backlight.code_shape
        self._window = open_picture_window(spec, width, height)
        self.description = f"Projector: {self._window.description}"

    def show_leds(self, codes: Integers) -> None:
        self._window.show_picture(np.repeat(codes[..., None], 3, axis=2))

    def check(self) -> None:
        self._window.check()

    def blank(self) -> None:
        self.show_leds(np.zeros(self._shape, np.uint8))

    def close(self) -> None:
        self._window.close()
