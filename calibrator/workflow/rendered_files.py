"""Rendering to files, with the figures that say how well the frames will show their targets."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from calibrator.model.colour import REC709_LUMINANCE
from calibrator.model.errors import InputError
from calibrator.model.forward import ForwardModel
from calibrator.model.frame import Frame
from calibrator.model.perception import pu21_psnr_db
from calibrator.model.record import Floats
from calibrator.workflow.frame_files import save_frame
from calibrator.workflow.progress import Progress
from calibrator.workflow.sequences import Clip

_NUMBER = re.compile(r"%(0\d)?d")
_PERFECT_DB = 100.0


@dataclass(frozen=True)
class Figures:
    """Of the estimated light, without the video signal's data pixels. Of a sequence: the extremes, or the mean."""

    min_cd_m2: float
    mean_cd_m2: float
    max_cd_m2: float
    watts: float | None
    pu21_psnr_db: float | None = None


def figures_of(model: ForwardModel, frame: Frame, light_cd_m2: Floats, target_cd_m2: Floats | None = None) -> Figures:
    """PU21-PSNR is over red, green and blue."""
    display = model.profile.display
    data_pixels = display.data_pixels
    luminance = (light_cd_m2 @ REC709_LUMINANCE.astype(np.float32))[~data_pixels]
    psnr_db = None
    if target_cd_m2 is not None:
        psnr_db = min(
            pu21_psnr_db(np.where(data_pixels[..., None], target_cd_m2, light_cd_m2), target_cd_m2), _PERFECT_DB
        )
    extremes = float(luminance.min()), float(luminance.mean(dtype=float)), float(luminance.max())
    return Figures(*extremes, display.watts(frame.leds), psnr_db)


def frame_namer(destination: Path, count: int) -> Callable[[int], Path]:
    """One frame may have any name. More go into a folder, or take their number where the name has %d or %05d."""
    if count == 1 and destination.suffix and not _NUMBER.search(destination.name):
        pattern = None
    else:
        pattern = destination if _NUMBER.search(destination.name) else destination / "%06d.npz"
    suffix = (pattern or destination).suffix.lower()
    if suffix not in (".npz", ".png"):
        raise InputError(f"Cannot write {destination}. End the name in .npz, or in .png for the video signal.")
    if pattern is None:
        return lambda _: destination
    if pattern.parent == destination and destination.suffix.lower() in (".npz", ".png"):
        raise InputError(f"{count} frames do not go into {destination}. Name a folder, or frames/%05d.png.")
    if any(pattern.parent.glob(f"*{suffix}")):
        raise InputError(f"{pattern.parent} already holds {suffix} files, which would mix with these. Name another.")
    return lambda index: pattern.with_name(_NUMBER.sub(lambda match: match[0] % index, pattern.name))


def render_to_files(clip: Clip, name_of: Callable[[int], Path], progress: Progress) -> Figures:
    model, each = clip.renderer.model, []
    for shot in clip.shots():
        save_frame(name_of(shot.index), model.profile.display, shot.frame)
        each.append(figures_of(model, shot.frame, model.rec709_cd_m2(shot.frame), shot.target_cd_m2))
        if clip.count > 1:
            progress("Rendering", shot.index + 1, clip.count)
    return Figures(
        min(figures.min_cd_m2 for figures in each),
        float(np.mean([figures.mean_cd_m2 for figures in each])),
        max(figures.max_cd_m2 for figures in each),
        None if each[0].watts is None else max(figures.watts or 0 for figures in each),
        float(np.mean([figures.pu21_psnr_db or 0 for figures in each])),
    )
