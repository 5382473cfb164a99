"""How the display's light depends on time: warm-up, drift, settling and PWM."""

import math

import numpy as np

from calibrator.model.frame import Frame
from calibrator.model.record import Floats
from calibrator.virtual.chance import Chance
from calibrator.virtual.settings import BenchSettings

TIME_CONSTANTS_TO_ONE_PERCENT = math.log(100)
FAINTEST_AFTERIMAGE = 1e-8


class Timeline:
    """A clock that only the bench's own devices advance, and the frames whose light has not yet faded."""

    def __init__(self, frame: Frame, settings: BenchSettings, chance: Chance) -> None:
        self.now_s = 0.0
        self._settings = settings
        self._drift_phase_rad = chance.stream("drift").uniform(0, 2 * np.pi)
        self._frame = frame
        self._fading: list[tuple[Frame, float]] = []

    def change_to(self, frame: Frame) -> None:
        if self._settings.settling_s:
            self._fading.append((self._frame, 1 - sum(share for _, share in self._fading)))
        self._frame = frame

    def advance(self, duration_s: float) -> list[tuple[Frame, float]]:
        """Let time pass. Returns the frames seen meanwhile, each with its mean weight, the present one last."""
        gain = self._gain(self.now_s + duration_s / 2)
        self.now_s += duration_s
        seen = self._fading
        if seen and duration_s:
            decay = duration_s * TIME_CONSTANTS_TO_ONE_PERCENT / self._settings.settling_s
            left = ((frame, share * math.exp(-decay)) for frame, share in seen)
            self._fading = [(frame, share) for frame, share in left if share > FAINTEST_AFTERIMAGE]
            seen = [(frame, share * -math.expm1(-decay) / decay) for frame, share in seen]
        seen = [*seen, (self._frame, 1 - sum(share for _, share in seen))]
        return [(frame, gain * share) for frame, share in seen]

    def _gain(self, time_s: float) -> float:
        """Cold LEDs are brighter, and the room's temperature wanders."""
        settings = self._settings
        cold = settings.warm_up * math.exp(-time_s / settings.warm_up_s)
        return (
            1 + cold + settings.drift * math.sin(2 * np.pi * time_s / settings.drift_period_s + self._drift_phase_rad)
        )


def pulse_gain(start_cycles: Floats, exposure_cycles: float, duty: float) -> Floats:
    """The light that an exposure catches from a pulse train, relative to steady light of the same mean."""

    def lit_cycles(until: Floats) -> Floats:
        return np.floor(until) * duty + np.minimum(until % 1, duty)

    return (lit_cycles(start_cycles + exposure_cycles) - lit_cycles(start_cycles)) / (duty * exposure_cycles)
