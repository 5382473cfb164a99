"""Photographing the patterns, with each kind of camera."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from functools import partial

from calibrator.devices.protocols import AnyCamera, CardCamera, TetheredCamera
from calibrator.devices.spec import Person
from calibrator.workflow.bracketing import Bracketer
from calibrator.workflow.progress import Progress
from calibrator.workflow.retry import despite_interruptions
from calibrator.workflow.run import Run
from calibrator.workflow.steps import Step

# Keeps a step's pattern on the display. Raises ``InterruptedOutputError`` on exit if the display lost it.
Show = Callable[[Step], AbstractContextManager[object]]


def photograph(
    run: Run, camera: AnyCamera, steps: Sequence[Step], show: Show, person: Person, progress: Progress
) -> None:
    assert not isinstance(camera, CardCamera | TetheredCamera)
    bracketer = Bracketer(camera)

    def capture(step: Step) -> None:
        with run.new_bracket(step) as folder, show(step):
            bracketer.shoot(folder)

    for done, step in enumerate(steps, start=1):
        despite_interruptions(partial(capture, step))
        progress("Photographing", done, len(steps))
