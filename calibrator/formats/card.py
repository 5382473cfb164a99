"""The RAW files on a camera's card, in the order in which they were shot."""

import re
from collections import defaultdict
from itertools import pairwise
from pathlib import Path

from calibrator.formats.raw import files_in
from calibrator.model.errors import InputError
from calibrator.model.raw_names import has_raw_suffix, is_hidden

# The DCF standard: four free characters, which may change from shot to shot, and a counter that wraps after 9999.
_CAMERA_NAME = re.compile(r"\w{4}(\d{4})")
_WRAP_GAP = 5000


def raw_files_on(card: Path) -> list[Path]:
    """Folder by folder, and by file counter within each. File dates are not used, since copying changes them."""
    if not card.is_dir():
        raise InputError(f"{card} is not a folder. Name the card, or a copy of it.")
    folders = {path.parent for path in card.rglob("*") if has_raw_suffix(path)}
    files = [
        path
        for folder in sorted(folder for folder in folders if not is_hidden(folder.relative_to(card)))
        for path in _by_counter([path for path in files_in(folder) if has_raw_suffix(path)])
    ]
    if not files:
        raise InputError(f"{card} holds no camera RAW file. Set the camera to RAW; JPEG is not linear in light.")
    return files


def _by_counter(paths: list[Path]) -> list[Path]:
    numbered = defaultdict(list)
    for path in paths:
        if not (match := _CAMERA_NAME.fullmatch(path.stem)):
            return paths
        numbered[int(match[1])].append(path)
    counters = sorted(numbered)
    first = next((high for low, high in pairwise(counters) if high - low > _WRAP_GAP), 0)
    return [path for counter in sorted(counters, key=lambda counter: counter < first) for path in numbered[counter]]
