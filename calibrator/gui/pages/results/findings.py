"""Everything that the Results page draws, worked out away from the GUI thread."""

from dataclasses import dataclass, replace
from typing import Self

from calibrator.analysis.exhibits import Exhibit
from calibrator.model.forward import ForwardModel
from calibrator.model.profile import Profile
from calibrator.workflow.kinds.table import procedure_for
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
class LedMeasurements:
    leds: list[responses.LedReadings]
    droop: responses.DroopCurve
    sections: psf_views.PsfSections | None


@dataclass(frozen=True, eq=False)
class LedFindings:
    """``measured`` is None for a profile without its run."""

    profile: Profile
    key: KeyFigures
    led_response: responses.LedResponse
    psf: psf_views.PsfImage
    leds: LedMap
    arrows: Arrows | None
    measured: LedMeasurements | None = None

    @classmethod
    def of(cls, model: ForwardModel) -> Self:
        profile, leds, lcd = model.profile, LedMap.of(model.profile), model.profile.display.lcd
        psf = psf_views.psf_image(profile.leds.psf, max(lcd.width, lcd.height))
        return cls(profile, KeyFigures.of(model), responses.LedResponse.of(profile), psf, leds, leds.arrows())


@dataclass(frozen=True, eq=False)
class Findings:
    """``measured`` has the LCD's readings, and is None for a profile without its run."""

    model: ForwardModel
    gamma: responses.GammaTables
    exhibits: list[Exhibit]
    of_leds: LedFindings | None
    measured: list[responses.LcdResponse] | None = None

    @property
    def profile(self) -> Profile:
        return self.model.profile

    @classmethod
    def of(cls, profile: Profile) -> Self:
        model, exhibits = ForwardModel(profile), procedure_for(profile.display).exhibits(profile)
        return cls(
            model,
            responses.gamma_tables(profile),
            exhibits,
            LedFindings.of(model) if profile.display.has_leds else None,
        )

    def with_measurements(self, run: Run, progress: Progress) -> Self:
        progress("Reading the measurements", 0, 2)
        meter, of_leds = MeterData(run), self.of_leds
        if of_leds:
            camera = LuminanceCamera(run, meter.white_spots())
            progress("Reading the measurements", 1, 2)
            curves = responses.led_readings(self.profile, meter), responses.droop_curve(self.profile, meter)
            of_leds = replace(
                of_leds, measured=LedMeasurements(*curves, psf_views.psf_sections(run, self.model, camera))
            )
        return replace(self, of_leds=of_leds, measured=responses.lcd_responses(self.profile, meter))
