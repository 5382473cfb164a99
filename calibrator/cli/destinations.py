"""Checks on an output path, made before any work is done."""

from collections.abc import Iterable
from pathlib import Path

from calibrator.model.errors import InputError


def check_destination(destination: Path, suffix: str | None = None, sources: Iterable[Path] = ()) -> None:
    """Refuse a name that promises another kind of file, and one that would overwrite an input or measured data."""
    if suffix and destination.suffix.lower() != suffix:
        raise InputError(f"Cannot write {destination}: this command writes {suffix} files. End the name in {suffix}.")
    if destination.exists() and any(source.exists() and destination.samefile(source) for source in sources):
        raise InputError(f"Cannot write {destination}: it is also an input. Give -o another name.")
    if destination.is_file() and (what := _precious(destination)):
        raise InputError(f"Cannot write {destination}: it is {what}. Choose another name, or remove it first.")


def _precious(path: Path) -> str | None:
    from calibrator.workflow.run import is_part_of_a_run

    if is_part_of_a_run(path):
        return "part of a run"
    with path.open("rb") as file:
        start = file.read(200).replace(b"\0", b"").lower()
    if b'"format"' in start:
        return "a profile"
    return "a display description" if path.suffix.lower() == ".toml" else None
