"""Merging any bracket, outside a run."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np

from calibrator.formats.images import write_exr
from calibrator.formats.raw import read_bracket, read_raw
from calibrator.model.errors import InputError
from calibrator.model.exposure import Exposure
from calibrator.photometry.merge import Merged, merge_bracket


def merge_files(sources: Sequence[Path], destination: Path, times: str | None) -> tuple[list[Exposure], Merged]:
    """Merge files, and the RAW files in folders, and write the result upright."""
    exposures = [
        each for source in sources for each in (read_bracket(source) if source.is_dir() else [read_raw(source)])
    ]
    if times is not None:
        times_s = _parse_times_s(times)
        if len(times_s) != len(exposures):
            raise InputError(
                f"--times has {len(times_s)} times for {len(exposures)} files. Give one for each, in order."
            )
        exposures = [replace(exposure, time_s=time_s) for exposure, time_s in zip(exposures, times_s, strict=True)]
    merged = merge_bracket(exposures)
    rgb, valid = (np.rot90(image, exposures[0].quarter_turns) for image in (merged.rgb, merged.valid))
    write_exr(destination, rgb, {"valid": valid.astype(np.float32)})
    return exposures, merged


def _parse_times_s(text: str) -> list[float]:
    """Times separated by commas, or by semicolons if they have decimal commas."""
    times_s = []
    for part in text.split(";" if ";" in text else ","):
        try:
            time_s = float(Fraction(part.strip().removesuffix("s").replace(",", ".")))
        except (ValueError, ZeroDivisionError, OverflowError):
            time_s = 0
        if time_s <= 0:
            raise InputError(f'"{part}" in --times is no exposure time. Write seconds, such as 1/60,0.25,2.')
        times_s.append(time_s)
    return times_s
