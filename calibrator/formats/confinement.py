"""A folder from a stranger must not make us read or write outside it."""

import os
from collections.abc import Iterable
from pathlib import Path

from calibrator.model.errors import InputError

_DEPTH = 2  # photos/<id>/<file>


def check_confined(folder: Path, entries: Iterable[Path]) -> None:
    """Refuse a link that leads out of ``folder``, or a pipe or device, among ``entries`` and what they hold."""
    root = Path(os.path.realpath(folder))
    level = [entry for entry in entries if os.path.lexists(entry)]
    for _ in range(_DEPTH + 1):
        folders = []
        for entry in level:
            if not entry.is_symlink() and entry.is_file():
                continue
            # Folders are resolved too, because a Windows junction is no symbolic link.
            if not Path(os.path.realpath(entry)).is_relative_to(root):
                raise InputError(
                    f"{entry} is a link that leads outside {folder}. Replace it with a copy of its target."
                )
            if entry.is_dir():
                folders.append(entry)
            elif not entry.is_file():
                raise InputError(f"{entry} is not an ordinary file. Remove it.")
        level = [entry for each in folders for entry in each.iterdir()]
