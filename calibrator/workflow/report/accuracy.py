"""Measured against estimated luminance, as numbers to plot. Errors are (estimated − measured) / measured."""

from dataclasses import dataclass

import cv2
import numpy as np

from calibrator.analysis.agreement import DARKEST_CD_M2, relative_errors
from calibrator.model.colour import REC709_LUMINANCE
from calibrator.model.grid import Grid
from calibrator.model.record import Floats
from calibrator.workflow.scene_comparison import SceneComparison
from calibrator.workflow.verify import Verification

_DENSITY_BINS = 160
_PICTURE_SIDE_PX = 720
_MID_GREY = 0.22


@dataclass(frozen=True, eq=False)
class Correlation:
    """``camera_counts[estimated, measured]`` counts the judged points. The first bin also holds all darker ones."""

    edges_cd_m2: Floats
    camera_counts: Floats
    meter_measured_cd_m2: Floats
    meter_estimated_cd_m2: Floats


@dataclass(frozen=True, eq=False)
class ErrorDistribution:
    """``shares`` of a check's samples have an unsigned error of at most ``errors``."""

    name: str
    errors: Floats
    shares: Floats


@dataclass(frozen=True, eq=False)
class SceneMap:
    """``picture`` is the estimate, tone-mapped to RGB from 0 to 1. ``errors`` is on ``grid``, NaN where not judged."""

    name: str
    picture: Floats
    grid: Grid
    errors: Floats


def patch_errors(verification: Verification) -> Floats:
    return relative_errors(*_patch_luminances_cd_m2(verification))


def correlation(verification: Verification) -> Correlation:
    estimated = np.concatenate([scene.estimated_cd_m2[scene.judged] for scene in verification.scenes])
    measured = np.concatenate([scene.measured_cd_m2[scene.judged] for scene in verification.scenes])
    meter_estimated, meter_measured = _patch_luminances_cd_m2(verification)
    everything = np.concatenate([estimated, measured, meter_estimated, meter_measured])
    ends_cd_m2 = max(everything.min(), DARKEST_CD_M2) / 1.5, everything.max() * 1.5
    edges_cd_m2 = np.geomspace(*ends_cd_m2, _DENSITY_BINS + 1)
    counts, _, _ = np.histogram2d(estimated.clip(*ends_cd_m2), measured.clip(*ends_cd_m2), edges_cd_m2)
    return Correlation(edges_cd_m2, counts, meter_measured, meter_estimated)


def error_distributions(verification: Verification) -> list[ErrorDistribution]:
    """One for each check, in its order. They interpolate as the percentiles that are judged do."""
    errors = [*(_scene_errors(scene)[scene.judged] for scene in verification.scenes), patch_errors(verification)]
    shares = np.linspace(0, 1, 201)
    return [
        ErrorDistribution(name, np.quantile(np.abs(each), shares), shares)
        for name, each in zip(verification.checks, errors, strict=True)
    ]


def scene_maps(verification: Verification) -> list[SceneMap]:
    return [
        SceneMap(
            scene.step.id,
            _tone_mapped(verification.model.rec709_cd_m2(verification.run.frame(scene.step))),
            scene.grid,
            _scene_errors(scene),
        )
        for scene in verification.scenes
    ]


def _patch_luminances_cd_m2(verification: Verification) -> tuple[Floats, Floats]:
    estimated, measured = np.array([(patch.estimated_cd_m2, patch.measured_cd_m2) for patch in verification.patches]).T
    return estimated, measured


def _scene_errors(scene: SceneComparison) -> Floats:
    return np.where(scene.judged, relative_errors(scene.estimated_cd_m2, scene.measured_cd_m2), np.nan)


def _tone_mapped(rec709_cd_m2: Floats) -> Floats:
    """Reinhard's global operator, keyed to the picture's logarithmic mean."""
    scale = min(_PICTURE_SIDE_PX / max(rec709_cd_m2.shape), 1)
    rgb = np.maximum(cv2.resize(rec709_cd_m2, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA), 0)
    rgb *= _MID_GREY / np.exp(np.log(rgb @ REC709_LUMINANCE + DARKEST_CD_M2).mean())
    return (rgb / (1 + rgb)) ** (1 / 2.2)
