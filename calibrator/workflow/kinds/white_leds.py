"""White LEDs, on which the other kinds with LEDs build."""

from calibrator.analysis.exhibits import Exhibit
from calibrator.model.display import Display
from calibrator.model.profile import Profile
from calibrator.workflow.camera_steps import camera_drafts
from calibrator.workflow.colour_bars import weights_from_colour_bars
from calibrator.workflow.fit_settings import FitSettings
from calibrator.workflow.led_fit import fit_leds
from calibrator.workflow.meter_steps import meter_drafts
from calibrator.workflow.progress import Progress
from calibrator.workflow.run import Run
from calibrator.workflow.steps import Draft
from calibrator.workflow.verification_steps import verification_drafts

luminance_weights = weights_from_colour_bars


def drafts(display: Display) -> list[Draft]:
    return [*camera_drafts(display), *meter_drafts(display), *verification_drafts(display)]


def fit(run: Run, progress: Progress, settings: FitSettings) -> Profile:
    found = fit_leds(run, progress, settings)
    return Profile(display=run.display, panel=found.panel, backlight=found.backlight, calibration=found.calibration)


def exhibits(profile: Profile) -> list[Exhibit]:
    return []
