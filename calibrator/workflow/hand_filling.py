"""Putting files that exist already into a run's steps. The files are only read, and what they replace is kept."""

from collections.abc import Sequence
from pathlib import Path

from calibrator.formats.atomic import write_bytes
from calibrator.formats.raw import files_in, read_raw
from calibrator.formats.readings import read_readings
from calibrator.formats.records import did_you_mean
from calibrator.model.errors import InputError
from calibrator.model.raw_names import has_raw_suffix
from calibrator.workflow.card.importing import import_card
from calibrator.workflow.progress import Progress, no_progress
from calibrator.workflow.run import Run, exclusive
from calibrator.workflow.steps import Step

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")


def add_files(run: Run, paths: Sequence[Path], step: Step | None, progress: Progress = no_progress) -> str:
    """A table of readings, or one step's bracket, or with no step a card's folder. Returns what was done."""
    if run.instruments().simulated:
        raise InputError(f"{run.folder} holds simulated measurements, which files cannot join. Plan a new run.")
    with exclusive(run.folder):
        if len(paths) == 1 and paths[0].suffix.lower() in _TABLE_SUFFIXES:
            return _add_readings(run, paths[0])
        if step and step.instrument == "camera":
            return _add_bracket(run, step, paths)
        if len(paths) == 1 and paths[0].is_dir():
            imported = import_card(run, paths[0], progress)
            return "\n".join([imported.summary, *imported.notes])
    raise InputError("Give RAW files to one photo step. A card's folder or a CSV file of readings needs no step.")


def _add_bracket(run: Run, step: Step, paths: Sequence[Path]) -> str:
    files = [file for path in paths for file in (files_in(path) if path.is_dir() else [path]) if has_raw_suffix(file)]
    if not files:
        raise InputError(f"No camera RAW file was given for {step.id}. JPEG is not linear in light.")
    with run.new_bracket(step) as folder:
        for number, file in enumerate(files, start=1):
            read_raw(file)  # a damaged file must not replace a good bracket
            write_bytes(folder / f"{number:02}-{file.name}", file.read_bytes())
    return f"{step.id} now has {len(files)} photos."


def _add_readings(run: Run, path: Path) -> str:
    if not (readings := read_readings(path)):
        raise InputError(f"{path} holds no readings. It needs the columns id and Y, as in readings-template.csv.")
    steps = {step.id: step for step in run.plan.steps if step.spot}
    if unknown := [name for name in readings if name not in steps]:
        raise InputError(
            f'{path} names "{unknown[0]}", which is no meter step of this run. '
            f"{did_you_mean(unknown[0], list(steps))}Nothing was added."
        )
    earlier = run.readings()
    changed = {name: values for name, values in readings.items() if values != earlier.get(name)}
    for name, values in changed.items():
        for number, reading in enumerate(values):
            run.store_reading(steps[name], reading, replace=number == 0 and name in earlier)
    replaced = sum(name in earlier for name in changed)
    return f"Added readings for {len(changed)} steps; {replaced} of them replace earlier ones."
