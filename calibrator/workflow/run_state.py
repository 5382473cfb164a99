"""How far a run has come, for a live view."""

import re
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from calibrator.model.reading import Reading
from calibrator.workflow.card.shown import Shown
from calibrator.workflow.run import Run
from calibrator.workflow.steps import Role, Step

_RAMP_ROLES = (Role.LCD, Role.MANY_LEDS, Role.FEW_LEDS)
_RAMP_ID = re.compile(r"(?:.*-)?(grey|red|green|blue|many-leds|few-leds)-(\d+)")


@dataclass(frozen=True)
class RunState:
    steps: tuple[Step, ...]
    missing: frozenset[Step]
    on_card: frozenset[Step]
    readings: dict[str, list[Reading]]
    simulated: bool
    newer_than_profile: bool  # something was measured after the last fit

    @classmethod
    def of(cls, run: Run) -> Self:
        steps = run.plan.steps
        missing, on_card = frozenset(run.missing(steps)), frozenset(Shown(run).on_card())
        captured_ns = max(map(_modified_ns, (run.readings_path, run.folder / "photos")))
        newer = captured_ns > _modified_ns(run.profile_path)
        return cls(steps, missing, on_card, run.readings(), run.instruments().simulated, newer)

    def ramps(self) -> dict[str, list[tuple[int, float]]]:
        """Codes and luminances in cd/m² as read, by ramp: grey, red, green, blue, many-leds and few-leds."""
        points: dict[str, list[tuple[int, float]]] = defaultdict(list)
        for step in self.steps:
            if step.role in _RAMP_ROLES and (named := _RAMP_ID.fullmatch(step.id)):
                points[named[1]] += [(int(named[2]), each.Y) for each in self.readings.get(step.id, []) if each.Y]
        return {ramp: sorted(values) for ramp, values in points.items() if values}


def _modified_ns(path: Path) -> int:
    return path.stat().st_mtime_ns if path.exists() else 0


def spell_reading(reading: Reading) -> str:
    return reading.status.replace("-", " ") if reading.Y is None else f"{reading.Y:.5g} cd/m²"
