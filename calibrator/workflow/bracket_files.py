"""Gathering a bracket's frames and their exposure times from the files and folders that a user names."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import numpy as np

from calibrator.formats.developed import is_developed, read_developed
from calibrator.formats.exposure_list import find_exposure_list, parse_times_s, read_exposure_list
from calibrator.formats.raw import files_in, raw_among
from calibrator.model.developed import Developed
from calibrator.model.errors import InputError
from calibrator.model.exposure import Exposure

_FILES_AT_ONCE = 2

Frame = TypeVar("Frame", Exposure, Developed)


def read_frames(sources: Sequence[Path], notes: list[str]) -> tuple[list[Exposure], list[Developed]]:
    """The RAW frames, or if there are none, the developed ones. Folders may hold other files too."""
    paths = [path for source in sources for path in (files_in(source) if source.is_dir() else [source])]
    developed = [path for path in paths if is_developed(path)]
    raw = raw_among([path for path in paths if path not in developed])
    for source in sources:
        if not source.is_dir() and source not in developed and str(source) not in [frame.name for frame in raw]:
            raise InputError(f"{source} is not a camera RAW, JPEG, PNG or TIFF file. Leave it out.")
    if raw:
        if developed:
            notes.append(f"The RAW files were merged, and {len(developed)} JPEG, PNG or TIFF files were left out.")
        return raw, []
    if not developed:
        raise InputError(f"{sources[0]} holds no camera RAW, JPEG, PNG or TIFF file. Check the folder's name.")
    with ThreadPoolExecutor(_FILES_AT_ONCE) as pool:
        return [], list(pool.map(read_developed, developed))


def with_times(frames: list[Frame], times: str | None, times_file: Path | None, notes: list[str]) -> list[Frame]:
    """Times that the user gives replace the files' own. Failing both, a list beside the files is used."""
    if times is not None and times_file is not None:
        raise InputError("Give --times or --times-file, not both.")
    if times is not None:
        times_s = parse_times_s(times)
        if len(times_s) != len(frames):
            raise InputError(f"--times has {len(times_s)} times for {len(frames)} files. Give one for each, in order.")
        return [replace(frame, time_s=time_s) for frame, time_s in zip(frames, times_s, strict=True)]
    paths = [Path(frame.name) for frame in frames]
    if times_file is None and any(frame.time_s is None for frame in frames):
        times_file = find_exposure_list(files_in(paths[0].parent), paths)
    return frames if times_file is None else _with_listed_times(frames, times_file, notes)


def _with_listed_times(frames: list[Frame], path: Path, notes: list[str]) -> list[Frame]:
    listed = read_exposure_list(path, [Path(frame.name) for frame in frames])
    values, reciprocal, reason = np.array(listed.values), listed.says_reciprocal, ""
    # Headings are often missing or wrong, so the pictures decide, unless something else changes their brightness.
    if len(set(listed.f_numbers or [])) < 2 and len(set(listed.isos or [])) < 2 and len(set(values)) > 1:
        levels = [np.mean(f.planes[:, ::8, ::8] if isinstance(f, Exposure) else f.codes[::8, ::8]) for f in frames]
        reciprocal = bool(np.cov(np.log(values), levels)[0, 1] < 0)
        reason = f", because larger numbers go with {'darker' if reciprocal else 'brighter'} frames"
    column = f', column "{listed.heading}",' if listed.heading else ""
    notes.append(f"Times are from {path}{column} read as {'1/seconds' if reciprocal else 'seconds'}{reason}.")
    return [
        replace(
            frame,
            time_s=float(1 / values[index] if reciprocal else values[index]),
            f_number=listed.f_numbers[index] if listed.f_numbers else frame.f_number,
            iso=listed.isos[index] if listed.isos else frame.iso,
        )
        for index, frame in enumerate(frames)
    ]
