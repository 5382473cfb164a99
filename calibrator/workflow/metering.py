"""Taking a step's reading, and taking it again at once if it looks wrong."""

from collections.abc import Callable

import numpy as np

from calibrator.fitting.outliers import excess, majority, repeat_limit, repeat_noise
from calibrator.model.reading import Reading
from calibrator.workflow.expectations import Expectations, trend_limit
from calibrator.workflow.meter_log import Sitting, read_log, update_log
from calibrator.workflow.run import Run
from calibrator.workflow.steps import Role, Step

_MOST_READINGS = 4  # of one step


class Metering:
    """One sitting at the meter. Every reading is stored, repeats under the same id; the fit chooses among them."""

    def __init__(self, run: Run, settle_s: float, clock_s: Callable[[], float]) -> None:
        self._run, self._settle_s, self._clock_s = run, settle_s, clock_s
        self._start_s, self._earlier = clock_s(), read_log(run).sittings
        self._times_s: dict[str, float] = {}
        readings = run.readings()
        self._values = {step: _luminances(readings[step.id]) for step in run.plan.steps if readings.get(step.id)}
        self.expectations = Expectations(run)
        self.expectations.known_cd_m2 = {step: float(np.median(each)) for step, each in self._values.items() if each}

    def take(self, step: Step, capture: Callable[[], Reading]) -> None:
        noise = repeat_noise(self._values.values())
        limit = (repeat_limit if step.role in (Role.FLAT, Role.BLACK) else trend_limit)(noise)
        expected_cd_m2 = self.expectations.of(step)
        # A scene's reading scales a whole photograph, and the darkest greys shape every shadow.
        unchecked = not expected_cd_m2 and step.role in (Role.VERIFY_SCENE, Role.LCD)
        readings: list[Reading] = []
        while len(readings) < _MOST_READINGS:
            readings.append(capture())
            self._run.store_reading(step, readings[-1], replace=len(readings) == 1 and step in self._values)
            self._log(step)
            values = _luminances(readings)
            if len(readings) == 1:
                if values and excess(values[0], expected_cd_m2) <= limit and not unchecked:
                    break
            elif not values or majority(np.array(values), repeat_limit(noise)) is not None:
                break
        self._values[step] = values
        if values:
            self.expectations.known_cd_m2[step] = float(np.median(values))

    def _log(self, step: Step) -> None:
        self._times_s[step.id] = round(self._clock_s() - self._start_s, 3)
        update_log(self._run, sittings=(*self._earlier, Sitting(settle_s=self._settle_s, times_s=self._times_s)))


def _luminances(readings: list[Reading]) -> list[float]:
    """Under the meter's range counts as no light; over it, as no reading."""
    return [reading.Y or 0.0 for reading in readings if reading.status != "over-range"]
