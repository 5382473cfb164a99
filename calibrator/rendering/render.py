"""From a target image to a frame."""

from dataclasses import asdict

import numpy as np

from calibrator.model.errors import InputError
from calibrator.model.forward import ForwardModel
from calibrator.model.frame import Frame
from calibrator.model.profile import Profile
from calibrator.model.record import Floats, Integers
from calibrator.rendering.catalogue import catalogue_for
from calibrator.rendering.method import RenderSettings, bounded

DEFAULT_SETTINGS = RenderSettings()


class Renderer:
    """Renders for one profile. Building it costs more than using it, so keep it."""

    def __init__(
        self, profile: Profile, method: str | None = None, settings: RenderSettings = DEFAULT_SETTINGS
    ) -> None:
        catalogue = catalogue_for(profile.display)
        self.method = catalogue.still if method is None else method
        entry = catalogue.entry(self.method)
        for name, value in asdict(settings).items():
            if value != getattr(DEFAULT_SETTINGS, name) and name not in entry.settings:
                raise InputError(f'The method "{self.method}" has no setting {name}. Leave it out.')
        self.model = ForwardModel(profile)
        self._method = entry.load()(self.model, settings)

    def render(self, target_rec709_cd_m2: Floats, start: Integers | None = None) -> Frame:
        """The frame for linear Rec. 709 of shape (height, width, 3), within the display's power limit."""
        return self.frame(target_rec709_cd_m2, self.leds(target_rec709_cd_m2, start))

    def leds(self, target_rec709_cd_m2: Floats, start: Integers | None = None) -> Integers:
        return self._method.leds(self._checked(target_rec709_cd_m2), start)

    def frame(self, target_rec709_cd_m2: Floats, leds: Integers) -> Frame:
        return self._method.frame(self._checked(target_rec709_cd_m2), leds)

    def bounded(self, rec709_cd_m2: Floats) -> Floats:
        return bounded(rec709_cd_m2, self.model)

    def _checked(self, target_rec709_cd_m2: Floats) -> Floats:
        display = self.model.profile.display
        shape = (display.lcd.height, display.lcd.width, 3)
        if (found := np.shape(target_rec709_cd_m2)) != shape:
            raise InputError(f"The target has shape {found}, but {display.name} needs {shape}. Resize it first.")
        return target_rec709_cd_m2
