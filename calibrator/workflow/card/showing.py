"""Showing the patterns in turn to a person with a camera."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path

from calibrator.devices.protocols import CardCamera, Shot
from calibrator.devices.spec import Person
from calibrator.model.errors import InputError, InterruptedOutputError
from calibrator.workflow.card.importing import import_card
from calibrator.workflow.card.shown import Shown
from calibrator.workflow.progress import Progress
from calibrator.workflow.retry import despite_interruptions
from calibrator.workflow.run import Run, list_steps
from calibrator.workflow.steps import Step

# Keeps a step's pattern on the display. Raises ``InterruptedOutputError`` on exit if the display lost it.
Show = Callable[[Step], AbstractContextManager[object]]


def shoot_to_card(
    run: Run, camera: CardCamera, steps: Sequence[Step], show: Show, person: Person, progress: Progress
) -> None:
    log = Shown(run)
    if waiting := [step for step in log.on_card() if step in steps]:
        question = (
            f"Shot before, but not imported: {list_steps(waiting)}. Press Enter to keep, or type a to shoot again:"
        )
        if not person.ask(question).strip().lower().startswith("a"):
            steps = [step for step in steps if step not in waiting]

    def capture(step: Step, name: str) -> Shot:
        try:
            with show(step):
                log.add(step, "void")
                shot = camera.await_bracket(name)
        except InterruptedOutputError as error:
            person.tell(f"{error} The photos of {step.id} must be taken again.")
            raise
        if shot is Shot.DONE:
            log.mark_last([step], "shot")
        return shot

    place = 0
    while place < len(steps):
        shot = despite_interruptions(partial(capture, steps[place], f"{steps[place].id} ({place + 1} of {len(steps)})"))
        if shot is Shot.STOP:
            break
        if shot in (Shot.REDO, Shot.BACK):
            person.tell("Shoot the whole bracket again. Leave the first try on the card.")
        place = max(place + {Shot.REDO: 0, Shot.BACK: -1}.get(shot, 1), 0)
        progress("Photographing", place, len(steps))
    if log.on_card():
        _offer_import(run, person, progress)


def _offer_import(run: Run, person: Person, progress: Progress) -> None:
    later = f"`calibrator import {run.folder} CARD_FOLDER`"
    while answer := person.ask(
        f"Type the card's folder to import it now, or press Enter to run {later} later:"
    ).strip():
        try:
            imported = import_card(run, Path(answer.strip("\"'")).expanduser(), progress)
        except InputError as error:
            person.tell(str(error))
        else:
            person.tell("\n".join([*imported.notes, imported.summary]))
            return
