"""From a target image to a frame. A method chooses the LED codes; the LCD then corrects for their light."""

from collections.abc import Callable

import numpy as np

from calibrator.model.errors import InputError
from calibrator.model.forward import ForwardModel
from calibrator.model.frame import Frame, make_frame
from calibrator.model.profile import Profile
from calibrator.model.record import Floats, Integers
from calibrator.rendering.drive import LcdDrive, LedDrive
from calibrator.rendering.iterative import IterativeScaling

# A method is set up once for a display, and then takes LcdDrive.demand_cd_m2 of each target to LED codes.
Method = Callable[[ForwardModel], Callable[[Floats], Integers]]

METHODS: dict[str, Method] = {"iterative": IterativeScaling}
DEFAULT = "iterative"

# Far enough above the brightest white to open any channel, yet low enough not to swamp the other channels.
_CEILING_PER_PEAK = 2.0


class Renderer:
    """Renders for one profile. Building it costs more than using it, so keep it."""

    def __init__(self, profile: Profile, method: str = DEFAULT) -> None:
        if method not in METHODS:
            raise InputError(f'There is no rendering method "{method}". Choose from: {", ".join(METHODS)}.')
        self.model = ForwardModel(profile)
        self._led_drive, self._lcd_drive = LedDrive(profile), LcdDrive(profile)
        self._choose_leds = METHODS[method](self.model)
        all_on = np.ones(profile.display.backlight.count)
        self._ceiling_cd_m2 = _CEILING_PER_PEAK * float(self.model.simulator.spread(all_on).max())

    def render(self, target_rec709_cd_m2: Floats) -> Frame:
        """The frame for linear Rec. 709 of shape (height, width, 3), within the display's power limit."""
        display = self.model.profile.display
        shape = (display.lcd.height, display.lcd.width, 3)
        if (found := np.shape(target_rec709_cd_m2)) != shape:
            raise InputError(f"The target has shape {found}, but {display.name} needs {shape}. Resize it first.")
        demand_cd_m2 = self._lcd_drive.demand_cd_m2(self.bounded(target_rec709_cd_m2))
        leds = self._led_drive.within_power_limit(self._choose_leds(demand_cd_m2))
        return make_frame(display, leds, self._lcd_drive.codes(demand_cd_m2, self.model.backlight_cd_m2(leds)))

    def bounded(self, rec709_cd_m2: Floats) -> Floats:
        """Finite float32: NaN and −∞ are black, +∞ is as bright as can be.

        Other negative values stay, because they are colours outside Rec. 709 that the panel may have.
        """
        values = np.asarray(rec709_cd_m2)
        values = np.where(values > -np.inf, values, np.float32(0))
        return np.clip(values, -self._ceiling_cd_m2, self._ceiling_cd_m2, out=values).astype(np.float32, copy=False)
