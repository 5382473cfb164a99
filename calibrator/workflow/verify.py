"""Step 4: measured against estimated luminance, on frames that the fit never saw."""

from dataclasses import dataclass

import numpy as np

from calibrator.analysis.agreement import DARKEST_CD_M2, Agreement
from calibrator.analysis.limits import Limits
from calibrator.formats.profiles import load_profile
from calibrator.model.errors import InputError
from calibrator.model.forward import ForwardModel
from calibrator.model.frame import frame_shapes
from calibrator.model.profile import Profile
from calibrator.workflow.luminance_camera import LuminanceCamera
from calibrator.workflow.meter_data import MeterData
from calibrator.workflow.progress import Progress, no_progress
from calibrator.workflow.run import Run, list_steps
from calibrator.workflow.scene_comparison import SceneComparison, compare_scenes
from calibrator.workflow.steps import Role, Step

_MIN_JUDGED = 0.03


@dataclass(frozen=True)
class PatchComparison:
    step: Step
    measured_cd_m2: float
    estimated_cd_m2: float


@dataclass(frozen=True, eq=False)
class Verification:
    """``camera`` and ``meter`` hold the run's measurements, which the report also draws."""

    run: Run
    model: ForwardModel
    limits: Limits
    scenes: list[SceneComparison]
    patches: list[PatchComparison]
    notes: list[str]
    camera: LuminanceCamera
    meter: MeterData

    @property
    def simulated(self) -> bool:
        calibration = self.model.profile.calibration
        return self.run.instruments().simulated or (calibration is not None and calibration.simulated)

    @property
    def scene_agreement(self) -> Agreement:
        """Over the judged pixels of all photographed scenes."""
        return Agreement.between(
            np.concatenate([scene.estimated_cd_m2[scene.judged] for scene in self.scenes]),
            np.concatenate([scene.measured_cd_m2[scene.judged] for scene in self.scenes]),
        )

    @property
    def patch_agreement(self) -> Agreement:
        return Agreement.between(*np.array([(patch.estimated_cd_m2, patch.measured_cd_m2) for patch in self.patches]).T)

    @property
    def checks(self) -> dict[str, Agreement]:
        """Each must be within the limits on its own, so that good frames cannot outvote a bad one."""
        return {scene.step.id: scene.agreement for scene in self.scenes} | {"meter patches": self.patch_agreement}

    @property
    def failures(self) -> list[str]:
        return [
            name for name, check in self.checks.items() if not self.limits.allow(check.median_error, check.p95_error)
        ]

    @property
    def problems(self) -> tuple[str, ...]:
        """What the fit could not explain."""
        return self.model.profile.calibration.problems if self.model.profile.calibration else ()

    @property
    def passed(self) -> bool:
        return not (self.failures or self.problems)


def verify_run(
    run: Run, limits: Limits, profile: Profile | None = None, progress: Progress = no_progress
) -> Verification:
    """Judge a profile, by default the run's own, against the run's verification steps."""
    if run.plan.purpose == "recheck":
        raise InputError(
            f"{run.folder} is a re-check, which has no scenes to verify against. `calibrator fit {run.folder}` judges "
            "it by its own photos and readings; a full verification needs `calibrator calibrate`."
        )
    model = ForwardModel(_profile_for(run, profile))
    run.require(run.plan.steps)
    total = len(run.plan.select("camera", Role.VERIFY_SCENE)) + 1
    progress("Verifying", 0, total)
    meter = MeterData(run)
    camera = LuminanceCamera(run, meter.white_spots())
    scenes: list[SceneComparison] = []
    for scene in compare_scenes(run, model, camera, meter):
        scenes.append(scene)
        progress("Verifying", len(scenes), total)
    patches, notes = _compare_patches(run, model, camera, meter)
    progress("Verifying", total, total)
    if unsure := [scene.step for scene in scenes if scene.judged.mean() < _MIN_JUDGED]:
        problem = (
            f"The camera was too unsure of {list_steps(unsure)} to judge. Add longer exposures, and clean the lens."
        )
        if len(unsure) > len(scenes) / 2:
            raise InputError(f"{problem} {run.retake_advice(unsure[0])}")
        notes.append(problem)
        scenes = [scene for scene in scenes if scene.step not in unsure]
    notes += meter.notes + camera.photographs.check_movement()
    return Verification(run, model, limits, scenes, patches, notes, camera, meter)


def _profile_for(run: Run, profile: Profile | None) -> Profile:
    if profile is None:
        if not run.profile_path.exists():
            raise InputError(f"{run.folder} has no profile yet. Run `calibrator fit {run.folder}` first.")
        profile = load_profile(run.profile_path)
    theirs, ours = ((frame_shapes(each), each.lcd.bits, each.backlight.bits) for each in (profile.display, run.display))
    if theirs != ours:
        raise InputError(
            f'The profile is of "{profile.display.name}", whose pixels, LEDs or bit depths differ from those of '
            f'"{run.display.name}" in {run.folder}. Run `calibrator fit {run.folder}`, or name another profile.'
        )
    return profile


def _compare_patches(
    run: Run, model: ForwardModel, camera: LuminanceCamera, meter: MeterData
) -> tuple[list[PatchComparison], list[str]]:
    patches, too_dark = [], []
    for step in run.plan.select("meter", Role.VERIFY_PATCH, Role.VERIFY_SCENE):
        assert step.spot
        xyz_cd_m2 = meter.xyz_cd_m2(step)
        measured_cd_m2 = 0.0 if xyz_cd_m2 is None else float(xyz_cd_m2[1])
        estimated_cd_m2 = model.spot_cd_m2(run.frame(step), *camera.spot(step.spot).lattice_px)
        if max(measured_cd_m2, estimated_cd_m2) < DARKEST_CD_M2 or (xyz_cd_m2 is None and estimated_cd_m2 < 1):
            too_dark.append(step)
        else:
            patches.append(PatchComparison(step, measured_cd_m2, estimated_cd_m2))
    return patches, [f"Too dark to judge with this meter: {list_steps(too_dark)}."] if too_dark else []
