"""Checks on an output path, made before any work is done."""

from collections.abc import Iterable
from pathlib import Path

from calibrator.model.errors import InputError


def check_destination(destination: Path, suffix: str | None = None, sources: Iterable[Path] = ()) -> None:
    """Refuse a name that promises another kind of file, and one that would overwrite an input."""
    if suffix and destination.suffix.lower() != suffix:
        raise InputError(f"Cannot write {destination}: this command writes {suffix} files. End the name in {suffix}.")
    if destination.exists() and any(source.exists() and destination.samefile(source) for source in sources):
        raise InputError(f"Cannot write {destination}: it is also an input. Give -o another name.")
