"""A verification photograph beside the profile's estimate of it."""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np

from calibrator.analysis.agreement import DARKEST_CD_M2, Agreement
from calibrator.model.errors import InputError
from calibrator.model.forward import ForwardModel
from calibrator.model.grid import Grid
from calibrator.model.record import Floats, Mask
from calibrator.photometry.sampling import CAMERA_BLUR_PIXELS, Footprints
from calibrator.workflow.kinds.table import procedure_for
from calibrator.workflow.luminance_camera import LuminanceCamera
from calibrator.workflow.meter_data import MeterData
from calibrator.workflow.photographs import Photograph
from calibrator.workflow.run import Run
from calibrator.workflow.steps import Role, Step

_FOOTPRINT_PIXELS = 3
_MAX_UNCERTAINTY = 0.03
_MISPLACEMENT_PIXELS = 0.2  # red and blue photosites lie off their cell's centre
_MAX_TIE = 1.4


@dataclass(frozen=True, eq=False)
class SceneComparison:
    """Images on ``grid``. ``judged`` is where the camera is good to 3% despite its noise, glare and blur."""

    step: Step
    grid: Grid
    measured_cd_m2: Floats
    estimated_cd_m2: Floats
    judged: Mask

    @property
    def agreement(self) -> Agreement:
        return Agreement.between(self.estimated_cd_m2[self.judged], self.measured_cd_m2[self.judged])


def compare_scenes(
    run: Run, model: ForwardModel, camera: LuminanceCamera, meter: MeterData
) -> Iterator[SceneComparison]:
    pixel_size_px = camera.photographs.pixel_size_px
    side_px = _FOOTPRINT_PIXELS * max(pixel_size_px, 1)
    grid, footprints = camera.footprints(side_px, side_px)
    weights = procedure_for(run.display).luminance_weights(run, camera, meter)
    for photograph in camera.photographs.load(run.plan.select("camera", Role.VERIFY_SCENE)):
        seen = camera.luminance(photograph, footprints, weights)
        tie = _tie_to_meter(run, camera, meter, photograph, weights)
        measured_cd_m2 = tie * seen.luminance_cd_m2
        sharp_cd_m2 = np.ascontiguousarray(model.xyz_cd_m2(run.frame(photograph.step))[..., 1])
        estimated_cd_m2, blurrier_cd_m2 = (
            _as_photographed(sharp_cd_m2, footprints, blur * CAMERA_BLUR_PIXELS * pixel_size_px) for blur in (0.7, 1.6)
        )
        slopes = _as_photographed(np.hypot(*np.gradient(sharp_cd_m2)), footprints, 0.5 * pixel_size_px)
        sharpness_cd_m2 = np.hypot(blurrier_cd_m2 - estimated_cd_m2, _MISPLACEMENT_PIXELS * pixel_size_px * slopes)
        uncertainty_cd_m2 = np.hypot(tie * seen.noise_cd_m2, sharpness_cd_m2)
        # Going by the larger of the two means that no disagreement can hide its own pixels.
        level_cd_m2 = np.maximum(measured_cd_m2, estimated_cd_m2)
        judged = (level_cd_m2 > DARKEST_CD_M2) & (uncertainty_cd_m2 < _MAX_UNCERTAINTY * level_cd_m2)
        yield SceneComparison(photograph.step, grid, measured_cd_m2, estimated_cd_m2, judged)


def _as_photographed(lcd_image: Floats, footprints: Footprints, blur_px: float) -> Floats:
    return footprints.means(cv2.GaussianBlur(lcd_image, (0, 0), blur_px))


def _tie_to_meter(
    run: Run, camera: LuminanceCamera, meter: MeterData, photograph: Photograph, weights: Floats
) -> float:
    """The factor that makes the scene's grey disc read as it did on the meter, which cancels the shutter's error."""
    step = photograph.step
    (reading,) = (other for other in run.plan.select("meter", Role.VERIFY_SCENE) if other.pattern == step.pattern)
    assert reading.spot
    disc = camera.spot(reading.spot)
    seen_cd_m2 = camera.luminance(photograph, disc, weights).luminance_cd_m2.item()
    read_cd_m2 = meter.bright_cd_m2(reading)
    if not 1 / _MAX_TIE < seen_cd_m2 / read_cd_m2 < _MAX_TIE:
        raise InputError(
            f"The middle of the screen is {seen_cd_m2:.3g} cd/m² in the photos of step {step.id}, but "
            f"{read_cd_m2:.3g} cd/m² in the reading of step {reading.id}. Check that no two scenes' folders are "
            f"swapped and that both are of that pattern, with the camera set as in the other steps. "
            f"{run.retake_advice(step)}"
        )
    return read_cd_m2 / seen_cd_m2
