"""Merging any bracket, outside a run."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from calibrator.formats.exr import write_exr
from calibrator.model.developed import Developed
from calibrator.model.exposure import Exposure
from calibrator.photometry.flicker import Flicker
from calibrator.photometry.merge import Merged, merge_bracket
from calibrator.photometry.merge_developed import MergedDeveloped, merge_developed
from calibrator.photometry.meter_spots import MeterSpot, scale_to_cd_m2
from calibrator.workflow.bracket_files import read_frames, with_times

_SPOT_TOLERANCE = 0.05


@dataclass(frozen=True)
class MergedFrame:
    """``correction`` is the measured over the stated exposure."""

    file: str
    stated_time_s: float | None
    correction: float


@dataclass(frozen=True)
class MergeResult:
    """``cd_m2_per_unit`` is the factor that the meter spots gave, and ``spot_errors`` are relative."""

    frames: list[MergedFrame]
    clipped_fraction: float
    flicker: Flicker | None
    cd_m2_per_unit: float | None
    spot_errors: list[float]
    notes: list[str]


def merge_files(
    sources: Sequence[Path],
    destination: Path,
    times: str | None = None,
    times_file: Path | None = None,
    spots: Sequence[MeterSpot] = (),
) -> MergeResult:
    """Merge files, and the photographs in folders, and write the result upright."""
    notes: list[str] = []
    merged, frames, quarter_turns = _merge(sources, times, times_file, notes)
    rgb, valid = np.rot90(merged.rgb, quarter_turns), np.rot90(merged.valid, quarter_turns)
    if clipped := 1 - np.count_nonzero(valid) / valid.size:
        notes.append(f'{100 * clipped:.2g}% of the pixels are clipped in every frame; see the channel "valid".')
    if merged.flicker:
        notes.append(f"The light flickers (PWM): {merged.flicker.describe()}")
    scale, errors = scale_to_cd_m2(rgb, valid, spots) if spots else (None, np.zeros(0))
    if scale:
        rgb *= np.float32(scale)
        if np.abs(errors).max() > _SPOT_TOLERANCE:
            worst = spots[int(np.abs(errors).argmax())]
            notes.append(
                f"The spots disagree: the one at {worst} is {np.abs(errors).max():.0%} off. "
                "Check their positions and readings; lens fall-off and different colours also part them."
            )
    # Noise hardly compresses: ZIP would save under a third of the file, and take as long as the merge.
    write_exr(destination, rgb, {"valid": valid}, compressed=False)
    return MergeResult(frames, float(clipped), merged.flicker, scale, errors.tolist(), notes)


def _merge(
    sources: Sequence[Path], times: str | None, times_file: Path | None, notes: list[str]
) -> tuple[Merged | MergedDeveloped, list[MergedFrame], int]:
    """The frames' pixels are freed on return, before the result is copied for writing."""
    raw, developed = read_frames(sources, notes)
    merged: Merged | MergedDeveloped
    if raw:
        merged = merge_bracket(raw := with_times(raw, times, times_file, notes))
    else:
        merged = merge_developed(developed := with_times(developed, times, times_file, notes))
    frames: Sequence[Exposure | Developed] = raw or developed
    corrections = merged.exposure_corrections.tolist()
    listed = [MergedFrame(frame.name, frame.time_s, corrections[index]) for index, frame in enumerate(frames)]
    return merged, listed, frames[0].quarter_turns
