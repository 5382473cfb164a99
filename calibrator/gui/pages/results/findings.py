"""Everything that the Results page draws, worked out away from the GUI thread."""

from dataclasses import dataclass, replace
from typing import Self

from calibrator.model.forward import ForwardModel
from calibrator.model.profile import Profile
from calibrator.workflow.luminance_camera import LuminanceCamera
from calibrator.workflow.meter_data import MeterData
from calibrator.workflow.progress import Progress
from calibrator.workflow.report import psf_views, responses
from calibrator.workflow.report.key_figures import KeyFigures
from calibrator.workflow.report.led_map import Arrows, LedMap
from calibrator.workflow.run import Run


def steps_to_fit_missing(run: Run) -> int:
    return len(run.missing([step for step in run.plan.steps if not step.role.is_verification]))


@dataclass(frozen=True, eq=False)
class Measurements:
    lcd: list[responses.LcdResponse]
    leds: list[responses.LedReadings]
    droop: responses.DroopCurve
    sections: psf_views.PsfSections | None


@dataclass(frozen=True, eq=False)
class Findings:
    """``measured`` is None for a profile without its run."""

    model: ForwardModel
    key: KeyFigures
    gamma: responses.GammaTables
    led_response: responses.LedResponse
    psf: psf_views.PsfImage
    leds: LedMap
    arrows: Arrows | None
    measured: Measurements | None = None

    @property
    def profile(self) -> Profile:
        return self.model.profile

    @classmethod
    def of(cls, profile: Profile) -> Self:
        model, leds, lcd = ForwardModel(profile), LedMap.of(profile), profile.display.lcd
        psf = psf_views.psf_image(profile.leds.psf, max(lcd.width, lcd.height))
        curves = responses.gamma_tables(profile), responses.LedResponse.of(profile)
        return cls(model, KeyFigures.of(model), *curves, psf, leds, leds.arrows())

    def with_measurements(self, run: Run, progress: Progress) -> Self:
        progress("Reading the measurements", 0, 2)
        meter = MeterData(run)
        camera = LuminanceCamera(run, meter.white_spots())
        progress("Reading the measurements", 1, 2)
        measured = Measurements(
            responses.lcd_responses(self.profile, meter),
            responses.led_readings(self.profile, meter),
            responses.droop_curve(self.profile, meter),
            psf_views.psf_sections(run, self.model, camera),
        )
        return replace(self, measured=measured)
