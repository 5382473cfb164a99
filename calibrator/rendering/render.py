"""From a target image to a frame."""

from dataclasses import asdict

import numpy as np
from threadpoolctl import ThreadpoolController

from calibrator.model.errors import InputError
from calibrator.model.forward import ForwardModel
from calibrator.model.frame import Frame
from calibrator.model.profile import Profile
from calibrator.model.record import Floats, Integers
from calibrator.rendering.catalogue import catalogue_for
from calibrator.rendering.drive import within_power_limit
from calibrator.rendering.method import HasTargetBacklight, RenderSettings, bounded

DEFAULT_SETTINGS = RenderSettings()


class Renderer:
    """Renders for one profile. Building it costs more than using it, so keep it."""

    def __init__(
        self, profile: Profile, method: str | None = None, settings: RenderSettings = DEFAULT_SETTINGS
    ) -> None:
        catalogue = catalogue_for(profile.display)
        self.method = catalogue.still if method is None else method
        self.can_smooth = catalogue.can_smooth
        entry = catalogue.entry(self.method)
        for name, value in asdict(settings).items():
            if value != getattr(DEFAULT_SETTINGS, name) and name not in entry.settings:
                raise InputError(f'The method "{self.method}" has no setting {name}. Leave it out.')
        self.model = ForwardModel(profile)
        self._method = entry.load()(self.model, settings)
        # The matrices are small, and BLAS threads that spin between products would starve the rest.
        self._blas = ThreadpoolController().select(user_api="blas")

    def render(self, target_rec709_cd_m2: Floats, start: Integers | None = None) -> Frame:
        """The frame for linear Rec. 709 of shape (height, width, 3), within the display's power limit."""
        target_cd_m2 = self.checked(target_rec709_cd_m2)
        with self._blas.limit(limits=1):
            return self._method.frame(target_cd_m2, self._method.leds(target_cd_m2, start))

    def leds(self, target_rec709_cd_m2: Floats, start: Integers | None = None) -> Integers:
        with self._blas.limit(limits=1):
            return self._method.leds(self.checked(target_rec709_cd_m2), start)

    def frame(self, target_rec709_cd_m2: Floats, leds: Integers) -> Frame:
        with self._blas.limit(limits=1):
            return self._method.frame(self.checked(target_rec709_cd_m2), leds)

    def wish(self, target_rec709_cd_m2: Floats, last_wish: Floats | None) -> Floats:
        """What a target wants of the backlight, as levels to smooth: codes, unless the method has better."""
        if isinstance(self._method, HasTargetBacklight):
            return self._method.target_backlight_cd_m2(self.checked(target_rec709_cd_m2))
        start = None if last_wish is None else last_wish.astype(np.int64)
        return self.leds(target_rec709_cd_m2, start).astype(np.float32)

    def grant(self, wish: Floats, start: Integers | None) -> Integers:
        """The codes for a smoothed wish, within the power limit."""
        if isinstance(self._method, HasTargetBacklight):
            return self._method.reach(wish, start)
        return within_power_limit(self.model.profile.display, np.rint(wish).astype(np.int64))

    def bounded(self, rec709_cd_m2: Floats) -> Floats:
        return bounded(rec709_cd_m2, self.model)

    def checked(self, target_rec709_cd_m2: Floats) -> Floats:
        display = self.model.profile.display
        shape = (display.lcd.height, display.lcd.width, 3)
        if (found := np.shape(target_rec709_cd_m2)) != shape:
            raise InputError(f"The target has shape {found}, but {display.name} needs {shape}. Resize it first.")
        return np.asarray(target_rec709_cd_m2)
