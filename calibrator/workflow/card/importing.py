"""Copying a card's photos into the steps that they show. The card is only read."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from pathlib import Path

from calibrator.formats.atomic import write_bytes
from calibrator.formats.card import raw_files_on
from calibrator.formats.raw import read_bracket, read_raw
from calibrator.model.errors import InputError
from calibrator.photometry.thumbnail import Thumbnail, clips_throughout
from calibrator.workflow.card.grouping import cut_into_brackets, has_several_exposures
from calibrator.workflow.card.recognition import Recogniser
from calibrator.workflow.card.shown import Shown
from calibrator.workflow.card.sorting import Sorting, name_photos, sort_photos
from calibrator.workflow.progress import Progress, no_progress
from calibrator.workflow.run import Run
from calibrator.workflow.steps import Role, Step


@dataclass(frozen=True)
class Imported:
    """By step id: the files that it got, or why it got none. ``notes`` account for every other RAW file."""

    filled: dict[str, list[str]]
    unfilled: dict[str, str]
    notes: list[str]

    @property
    def summary(self) -> str:
        photos = sum(map(len, self.filled.values()))
        lines = [f"Imported {photos} photos into {len(self.filled)} steps."]
        for reason, ids in groupby(self.unfilled, key=self.unfilled.__getitem__):
            lines.append(f"Not filled, because {reason}: {', '.join(ids)}.")
        if self.unfilled:
            lines.append("Import another card, or take those steps again with `calibrator measure`.")
        return "\n".join(lines)


def import_card(run: Run, card: Path, progress: Progress = no_progress) -> Imported:
    """The caller holds the run's lock. With no record of what was shown, the plan's order is assumed."""
    _check_places(run, card)
    log = Shown(run)
    shown = [log.steps[showing.id] for showing in log.showings] or list(log.steps.values())
    wanted = log.on_card() if log.showings else run.missing(shown)
    if not wanted:
        raise InputError(
            f"No step of {run.folder} awaits photos from a card. Shoot some with `calibrator measure {run.folder} "
            "--camera manual`, adding --retake for steps that have photos."
        )
    photos, notes = _read_card(card, progress)
    sorting = sort_photos(photos, _recogniser(run, card, photos, wanted), shown, wanted, progress)
    for done, (step, bracket) in enumerate(sorting.brackets.items(), start=1):
        with run.new_bracket(step) as folder:
            for number, photo in enumerate(bracket, start=1):
                write_bytes(folder / f"{number:02}-{Path(photo.name).name}", (card / photo.name).read_bytes())
        if log.showings:
            log.mark_last([step], "imported")
        progress("Copying photos", done, len(sorting.brackets))
    return Imported(
        {step.id: [photo.name for photo in bracket] for step, bracket in sorting.brackets.items()},
        {step.id: reason for step, reason in sorting.refused.items()},
        notes + _notes(run, photos, sorting),
    )


def _check_places(run: Run, card: Path) -> None:
    if run.folder.resolve().is_relative_to(card.resolve()) or card.resolve().is_relative_to(
        run.folder.resolve() / "photos"
    ):
        raise InputError(f"{card} and the run's own photos overlap. Name the card's DCIM folder, or a copy elsewhere.")
    if (camera := run.instruments().devices.get("camera")) and camera.simulated:
        raise InputError(f"{run.folder} holds simulated photos, which cannot be mixed with a card's. Plan a new run.")


def _read_card(card: Path, progress: Progress) -> tuple[list[Thumbnail], list[str]]:
    paths, photos, notes = raw_files_on(card), [], []
    for done, path in enumerate(paths, start=1):
        try:
            photos.append(replace(Thumbnail.of(read_raw(path)), name=path.relative_to(card).as_posix()))
        except InputError as error:
            notes.append(f"Left out: {error}")
        progress("Reading the card", done, len(paths))
    if not photos:
        raise InputError(f"None of the {len(paths)} RAW files in {card} can be used. {notes[0]}")
    return photos, notes


def _recogniser(run: Run, card: Path, photos: Sequence[Thumbnail], wanted: Sequence[Step]) -> Recogniser:
    """The pose that counts is that of the dots which the fit will use."""
    (dots,) = run.plan.select("camera", Role.REGISTRATION)
    recogniser = Recogniser.from_dots(run, cut_into_brackets(photos)) if dots in wanted else None
    if recogniser is None and not run.missing([dots]):
        steps = [step for step in (dots, *run.plan.select("camera", Role.FLAT)) if not run.missing([step])]
        own = [list(map(Thumbnail.of, read_bracket(run.photo_folder(step)))) for step in steps]
        recogniser = Recogniser.from_dots(run, own)
    if recogniser is None:
        raise InputError(
            f"Nothing was imported: neither {card} nor the run has usable photos of {dots.id}, which show where the "
            "screen is. Import the card that has them first, or shoot that step again: in focus, with the whole screen "
            "in view and filling most of the frame."
        )
    return recogniser


def _notes(run: Run, photos: Sequence[Thumbnail], sorting: Sorting) -> list[str]:
    by_reason = defaultdict(list)
    for reason, series in groupby(photos, key=sorting.left_out.get):
        by_reason[reason].append(name_photos(list(series)))
    notes = [f"Left out {', '.join(names)}: {reason}." for reason, names in by_reason.items() if reason]
    for step, bracket in sorting.brackets.items():
        if clips_throughout(bracket):
            notes.append(f"Step {step.id} clips even in its shortest exposure. {run.retake_advice(step)}")
        elif not has_several_exposures(bracket):
            notes.append(f"Step {step.id} has only one exposure, {bracket[0].name}. {run.retake_advice(step)}")
    return notes
