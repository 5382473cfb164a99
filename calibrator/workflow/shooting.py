"""Photographing the patterns, with each kind of camera."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from calibrator.devices.protocols import AnyCamera, CardCamera, TetheredCamera
from calibrator.devices.spec import Person
from calibrator.formats.atomic import write_bytes
from calibrator.formats.raw import read_raw
from calibrator.model.errors import InputError, InterruptedOutputError
from calibrator.photometry.thumbnail import Thumbnail, clips_throughout
from calibrator.workflow.bracketing import Bracketer, TooBrightError
from calibrator.workflow.card.grouping import agree
from calibrator.workflow.card.showing import Show, shoot_to_card
from calibrator.workflow.progress import Progress
from calibrator.workflow.retry import despite_interruptions
from calibrator.workflow.run import Run
from calibrator.workflow.steps import Step


def photograph(
    run: Run, camera: AnyCamera, steps: Sequence[Step], show: Show, person: Person, progress: Progress
) -> None:
    """With a ``CardCamera``, steps stay missing until its card is imported."""
    if isinstance(camera, CardCamera):
        shoot_to_card(run, camera, steps, show, person, progress)
        return
    shoot = camera if isinstance(camera, TetheredCamera) else Bracketer(camera)

    def capture(step: Step, done: int) -> None:
        try:
            with run.new_bracket(step) as folder, show(step):
                if isinstance(shoot, Bracketer):
                    shoot.shoot(folder)
                else:
                    name = f"{step.id} ({done + 1} of {len(steps)})"
                    _collect(shoot, name, folder, person, partial(progress, "Photographing", done, len(steps)))
        except TooBrightError as error:
            raise InputError(f"Step {step.id}: {error}.{_advice_on_earlier_photos(run)}") from None
        except InterruptedOutputError as error:
            if not isinstance(shoot, Bracketer):
                person.tell(f"{error} The photos of {step.id} must be taken again.")
            raise

    for done, step in enumerate(steps):
        despite_interruptions(partial(capture, step, done))
        progress("Photographing", done + 1, len(steps))


def _advice_on_earlier_photos(run: Run) -> str:
    taken = [step for step in run.plan.steps if step.instrument == "camera" and not run.missing([step])]
    return f" All photos need the same settings, so add --retake {taken[0].id}..{taken[-1].id}." if taken else ""


def _collect(camera: TetheredCamera, name: str, folder: Path, person: Person, waiting: Callable[[], None]) -> None:
    """The pattern is still up, so a bad bracket costs least now."""
    while True:
        paths = []
        for number, photo in enumerate(camera.collect(name, waiting), start=1):
            paths.append(folder / f"{number:02}{photo.suffix}")
            write_bytes(paths[-1], photo.content)
        try:
            doubt = _doubt([Thumbnail.of(read_raw(path)) for path in paths])
        except InputError as error:
            person.confirm(f"{error} Get ready to shoot the whole bracket again.")
        else:
            question = f"{doubt} Press Enter and then shoot the whole bracket again, or type k to keep it:"
            if doubt is None or person.ask(question).strip().lower().startswith("k"):
                return
        for path in paths:
            path.unlink()


def _doubt(bracket: list[Thumbnail]) -> str | None:
    if not agree(bracket, bracket):
        return "These photos do not all show the same thing. One may have come late from the pattern before."
    if clips_throughout(bracket):
        return "Even the shortest of these exposures clips."
    return None
