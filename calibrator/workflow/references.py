"""What the repeated white at the centre says about warm-up and drift."""

from dataclasses import dataclass, field

import numpy as np

from calibrator.fitting.drift import reference_at
from calibrator.fitting.outliers import repeat_limit, steady
from calibrator.workflow.steps import Step


@dataclass(frozen=True)
class Drift:
    """``gains`` is each step's light relative to the warm display's; it is empty if nothing changed.

    ``late_change`` is how much the light still changed in the last quarter of the readings.
    """

    wild_references: list[Step]
    gains: dict[Step, float] = field(default_factory=dict)
    late_change: float = 0.0

    @property
    def size(self) -> float:
        return float(np.ptp(list(self.gains.values()) or [1]))


def follow_references(timelines: list[dict[Step, float]], references_cd_m2: dict[Step, float], noise: float) -> Drift:
    """Each sitting has its own curve. The warm display is that at the end of the one with the most references."""
    wild, sittings = [], []
    for times in timelines:
        order = sorted(times, key=times.__getitem__)
        if references := [step for step in order if step in references_cd_m2]:
            read_at, values_cd_m2 = np.array([(times[step], references_cd_m2[step]) for step in references]).T
            kept = steady(values_cd_m2, repeat_limit(noise))
            wild += [references[index] for index in np.flatnonzero(~kept)]
            curve = reference_at(np.array(sorted(times.values())), read_at[kept], values_cd_m2[kept], noise)
            sittings.append((len(references), order, curve))
    if not sittings:
        return Drift(wild)
    longest = max(reversed(sittings), key=lambda sitting: sitting[0])[2]
    gains = {
        step: float(value / longest[-1])
        for _, order, curve in sittings
        for step, value in zip(order, curve, strict=True)
    }
    drift = Drift(wild, gains, float(abs(longest[-1] / longest[3 * len(longest) // 4] - 1)))
    # Sittings whose references differ only by noise are left alone too.
    return drift if drift.size > (4 * noise if len(sittings) > 1 else 0) else Drift(wild)
