"""shown.json: the patterns that were shown to a hand-fired camera, in order."""

from collections.abc import Collection
from typing import Literal

from calibrator.formats.records import read_record, write_record
from calibrator.model.errors import InputError
from calibrator.model.record import Record
from calibrator.workflow.run import Run
from calibrator.workflow.steps import Step

SHOWN_FILE = "shown.json"

# "void" showings may have left photos on the card, but those are not wanted.
State = Literal["void", "shot", "imported"]


class Showing(Record):
    id: str
    state: State


class _Log(Record):
    format: Literal[1] = 1
    showings: tuple[Showing, ...]


class Shown:
    def __init__(self, run: Run) -> None:
        self._run, self._path = run, run.folder / SHOWN_FILE
        self.showings = list(read_record(self._path, _Log, 1).showings) if self._path.exists() else []
        self.steps = {step.id: step for step in run.plan.steps if step.instrument == "camera"}
        if unknown := [showing.id for showing in self.showings if showing.id not in self.steps]:
            raise InputError(
                f'{self._path} names "{unknown[0]}", which is no camera step of this run. Remove the file.'
            )

    def add(self, step: Step, state: State) -> None:
        self.showings.append(Showing(id=step.id, state=state))
        self._store()

    def mark_last(self, steps: Collection[Step], state: State) -> None:
        """Change the state of each step's last showing."""
        places = {showing.id: place for place, showing in enumerate(self.showings)}
        for step in steps:
            self.showings[places[step.id]] = Showing(id=step.id, state=state)
        self._store()

    def on_card(self) -> list[Step]:
        """The steps that were shot when last shown, and whose photos the run has not got from there."""
        states = {showing.id: showing.state for showing in self.showings}
        missing = self._run.missing(list(self.steps.values()))
        return [
            step
            for step in self.steps.values()
            if states.get(step.id) == "shot" or (states.get(step.id) == "imported" and step in missing)
        ]

    def _store(self) -> None:
        write_record(self._path, _Log(showings=tuple(self.showings)))
