"""The procedure for each kind of backlight."""

import pkgutil
from typing import Protocol

from calibrator.analysis.exhibits import Exhibit
from calibrator.model.display import Display
from calibrator.model.profile import Profile
from calibrator.model.record import Floats
from calibrator.workflow.fit_settings import FitSettings
from calibrator.workflow.luminance_camera import LuminanceCamera
from calibrator.workflow.meter_data import MeterData
from calibrator.workflow.progress import Progress
from calibrator.workflow.run import Run
from calibrator.workflow.steps import Draft

_MODULES = {"leds": "white_leds", "projector": "projector", "rgb-leds": "rgb_leds", "rp-lcd": "rp_lcd"}


class Procedure(Protocol):
    """A module of this package."""

    def drafts(self, display: Display) -> list[Draft]:
        """All that the fit and the verification need."""

    def fit(self, run: Run, progress: Progress, settings: FitSettings) -> Profile: ...

    def luminance_weights(self, run: Run, camera: LuminanceCamera, meter: MeterData) -> Floats:
        """The mix of the camera's channels that is luminance for every colour of the display."""

    def exhibits(self, profile: Profile) -> list[Exhibit]:
        """What the report and the app show besides the LCD and any LEDs."""


def procedure_for(display: Display) -> Procedure:
    return pkgutil.resolve_name(f"{__package__}.{_MODULES[display.backlight.kind]}")
