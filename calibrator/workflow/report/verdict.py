"""The table of checks, and what to do when one fails."""

import shlex
from dataclasses import dataclass
from typing import Self

import numpy as np

from calibrator.analysis.agreement import DARKEST_CD_M2, Agreement
from calibrator.workflow.report.accuracy import patch_errors
from calibrator.workflow.scene_comparison import SceneComparison
from calibrator.workflow.verify import Verification


@dataclass(frozen=True)
class Coverage:
    """Shares of the compared points, which add up to 1. ``uncertain`` is by the camera's noise, glare or blur."""

    judged: float
    too_dark: float
    uncertain: float
    out_of_frame: float

    @classmethod
    def of(cls, *scenes: SceneComparison) -> Self:
        judged = np.concatenate([scene.judged.ravel() for scene in scenes])
        levels_cd_m2 = np.concatenate([np.maximum(s.measured_cd_m2, s.estimated_cd_m2).ravel() for s in scenes])
        reasons = levels_cd_m2 <= DARKEST_CD_M2, levels_cd_m2 > DARKEST_CD_M2, np.isnan(levels_cd_m2)
        return cls(float(judged.mean()), *(float(np.mean(reason & ~judged)) for reason in reasons))


@dataclass(frozen=True)
class CheckRow:
    """``passed`` is None for a total, which is not judged. The meter's row has no ``coverage``."""

    name: str
    agreement: Agreement
    coverage: Coverage | None
    passed: bool | None


@dataclass(frozen=True)
class Advice:
    text: str
    command: str = ""


def check_rows(verification: Verification) -> list[CheckRow]:
    """Each scene, all scenes together, then the meter."""
    coverages = {scene.step.id: Coverage.of(scene) for scene in verification.scenes}
    failures = verification.failures
    rows = [
        CheckRow(name, agreement, coverages.get(name), name not in failures)
        for name, agreement in verification.checks.items()
    ]
    total = CheckRow("all scenes", verification.scene_agreement, Coverage.of(*verification.scenes), None)
    return [*rows[: len(coverages)], total, *rows[len(coverages) :]]


def next_steps(verification: Verification) -> list[Advice]:
    """The likeliest remedy first; nothing after a pass."""
    failures, folder = verification.failures, shlex.quote(str(verification.run.folder))
    if not failures:
        return [Advice(problem) for problem in verification.problems]
    again = f"calibrator fit {folder} && calibrator verify {folder}"
    if verification.model.profile.calibration is None:
        return [Advice("This profile was never fitted to measurements. Fit the run, and verify that profile:", again)]
    scenes = [scene.step.id for scene in verification.scenes if scene.step.id in failures]
    retake = f"calibrator measure {folder} --output SPEC"
    advice = [Advice(problem) for problem in verification.problems]
    if 0 < len(scenes) < len(verification.scenes):
        advice.append(
            Advice(
                "Only some scenes fail. Look in their error maps for a reflection, a shadow or a shifted picture, and "
                "retake them:",
                f"{retake} --camera SPEC {' '.join(f'--retake {name}' for name in scenes)}",
            )
        )
    elif scenes:
        advice.append(
            Advice(
                "Every scene fails, so read the error maps. An even tint means that the display's brightness drifted; "
                "blotches the size of an LED's glow point to the backlight; errors that follow the picture's tones "
                "point to the LCD, or to a video path that changes the codes."
            )
        )
    if len(failures) > len(scenes):
        worst = verification.patches[np.abs(patch_errors(verification)).argmax()]
        advice.append(
            Advice(
                f"The meter disagrees most in step {worst.step.id}: it read {worst.measured_cd_m2:.4g} cd/m², and the "
                f"profile gives {worst.estimated_cd_m2:.4g}. Check its aim and what was written down, and retake it:",
                f"{retake} --meter SPEC --retake {worst.step.id}",
            )
        )
    drift = (
        "If the display was cold, or its settings or the room's light changed, measure a new run once all is steady. "
        "After a retake, or if this profile came from another run, fit and verify again:"
    )
    return [*advice, Advice(drift, again)]
