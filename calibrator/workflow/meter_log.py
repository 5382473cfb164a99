"""The content of meter-log.json: when ``measure`` read each step, and how long it let the display settle."""

from typing import Literal

from pydantic import NonNegativeFloat

from calibrator.formats.records import read_record, write_record
from calibrator.model.record import Record
from calibrator.workflow.run import Run
from calibrator.workflow.steps import Step

_FILE = "meter-log.json"


class Sitting(Record):
    """One call of ``measure``. The display may have cooled since the one before."""

    settle_s: NonNegativeFloat
    times_s: dict[str, float]


class MeterLog(Record):
    """``found_settle_s`` is from the step response; ``photo_settle_s`` is the least that any photograph was given."""

    format: Literal[1] = 1
    found_settle_s: NonNegativeFloat | None = None
    photo_settle_s: NonNegativeFloat | None = None
    sittings: tuple[Sitting, ...] = ()

    def timelines(self, steps: list[Step]) -> list[dict[Step, float]]:
        """Each step's time, in the last sitting that read it. Those read by hand count as one, in the plan's order."""
        last = {step_id: number for number, sitting in enumerate(self.sittings) for step_id in sitting.times_s}
        by_hand = {step: float(place) for place, step in enumerate(steps) if step.id not in last}
        logged = [
            {step: sitting.times_s[step.id] for step in steps if last.get(step.id) == number}
            for number, sitting in enumerate(self.sittings)
        ]
        return [timeline for timeline in (by_hand, *logged) if timeline]


def read_log(run: Run) -> MeterLog:
    return read_record(run.folder / _FILE, MeterLog, 1) if (run.folder / _FILE).exists() else MeterLog()


def update_log(run: Run, **changes: object) -> None:
    write_record(run.folder / _FILE, read_log(run).model_copy(update=changes))
