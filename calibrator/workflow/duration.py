"""How long measuring will take: a guess from the kind of instrument, which gives way to the pace observed."""

from collections import Counter
from collections.abc import Sequence
from statistics import median

from calibrator.devices.spec import BenchSpecs, Spec
from calibrator.workflow.steps import Step

# Assumed, not measured. A bracket's longest exposure alone is up to 8 s.
_STEP_S = {"camera": 25.0, "meter": 3.0}
_STEP_S_BY_DRIVER = {
    ("camera", "virtual"): 0.2,
    ("camera", "folder"): 45.0,
    ("camera", "manual"): 40.0,
    ("meter", "virtual"): 0.03,
    ("meter", "manual"): 8.0,
}
_AIM_S = 30.0
_RECENT_STEPS = 15


class Pace:
    def __init__(self, specs: BenchSpecs) -> None:
        named = {"camera": specs.camera, "meter": specs.meter}
        self._drivers = {job: Spec.parse(text).driver if text else "manual" for job, text in named.items()}
        self._settle_s = 0.0 if "virtual" in self._drivers.values() else specs.settle_s or 0.5
        self._observed_s: dict[str, list[float]] = {job: [] for job in named}

    def observe(self, step: Step, duration_s: float) -> None:
        self._observed_s[step.instrument].append(duration_s)

    def expected_s(self, steps: Sequence[Step]) -> float:
        counts = Counter(step.instrument for step in steps)
        spots = 0 if self._drivers["meter"] == "virtual" else len({step.spot for step in steps if step.spot})
        return sum(count * self._step_s(job) for job, count in counts.items()) + spots * _AIM_S

    def _step_s(self, job: str) -> float:
        """A median, so that one pause does not count."""
        guess_s = _STEP_S_BY_DRIVER.get((job, self._drivers[job]), _STEP_S[job]) + self._settle_s
        return median([guess_s, guess_s, *self._observed_s[job]][-_RECENT_STEPS:])


def spell_duration(duration_s: float) -> str:
    minutes = round(duration_s / 60)
    if duration_s < 60:
        return "under a minute"
    if minutes < 60:
        return f"about {minutes} min"
    hours, minutes = divmod(5 * round(minutes / 5), 60)
    return f"about {hours} h {minutes} min" if minutes else f"about {hours} h"
