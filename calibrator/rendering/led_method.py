"""What the methods for white LEDs share: they choose the LEDs, and the LCD then corrects for their light."""

from abc import ABC, abstractmethod

from calibrator.model.forward import ForwardModel
from calibrator.model.frame import Frame, make_frame
from calibrator.model.record import Floats, Integers
from calibrator.rendering.drive import LcdDrive, LedDrive, within_power_limit
from calibrator.rendering.method import RenderSettings, bounded


class LedMethod(ABC):
    def __init__(self, model: ForwardModel, settings: RenderSettings) -> None:
        self.model, self.settings = model, settings
        self.led_drive, self.lcd_drive = LedDrive(model.profile), LcdDrive(model.profile)

    @abstractmethod
    def choose(self, demand_cd_m2: Floats, start: Integers | None) -> Integers:
        """LED codes for ``LcdDrive.demand_cd_m2`` of a target."""

    def leds(self, target_cd_m2: Floats, start: Integers | None = None) -> Integers:
        return within_power_limit(self.model.profile.display, self.choose(self.demand_cd_m2(target_cd_m2), start))

    def frame(self, target_cd_m2: Floats, leds: Integers) -> Frame:
        lcd = self.lcd_drive.codes(self.demand_cd_m2(target_cd_m2), self.model.backlight_cd_m2(leds))
        return make_frame(self.model.profile.display, leds, lcd)

    def demand_cd_m2(self, target_cd_m2: Floats) -> Floats:
        return self.lcd_drive.demand_cd_m2(bounded(target_cd_m2, self.model))
