"""A run's readings, averaged, less room light, and sorted into the ramps that the fits take."""

from collections import defaultdict

import numpy as np

from calibrator.fitting.led_drive import LedRamp
from calibrator.fitting.panel import LcdRamp
from calibrator.model.errors import InputError
from calibrator.model.record import Floats
from calibrator.workflow.fit_settings import DEFAULT_SETTINGS, FitSettings
from calibrator.workflow.meter_steps import LCD_RAMPS
from calibrator.workflow.run import Run, list_steps
from calibrator.workflow.steps import Role, Step

_FAINTEST_GLOW_CD_M2 = 0.02
_STEADY_WITHIN = 0.02


class MeterData:
    """``notes`` says what was left out or looks doubtful."""

    def __init__(self, run: Run, settings: FitSettings = DEFAULT_SETTINGS) -> None:
        self._run, self._readings = run, run.readings()
        self.notes: list[str] = []
        if unknown := sorted(set(self._readings) - {step.id for step in run.plan.steps if step.spot}):
            self._note(f"Rows of {run.readings_path.name} with no such step were ignored: {', '.join(unknown)}.")
        self._room_xyz: Floats = np.zeros(3)
        darks = [xyz for step in run.plan.select("meter", Role.DARK) if (xyz := self.xyz_cd_m2(step)) is not None]
        if darks and settings.room_light:
            self._room_xyz = np.maximum(np.nan_to_num(np.mean(darks, axis=0)), 0)

    def _note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    @property
    def room_light_cd_m2(self) -> float:
        return float(self._room_xyz[1])

    def xyz_cd_m2(self, step: Step) -> Floats | None:
        """The mean of a step's readings, with NaN for a photometer's X and Z. None if they were under range."""
        readings = self._readings[step.id]
        good = np.array([(each.X, each.Y, each.Z) for each in readings if each.status == "ok"], dtype=np.float64)
        if len(good):
            return (np.median if len(good) > 2 else np.mean)(good, axis=0) - self._room_xyz
        if any(each.status == "over-range" for each in readings):
            raise InputError(
                f"Step {step.id} was too bright for the meter. Use a meter with more range, or a neutral filter "
                f"whose factor you apply to the readings. {self._run.retake_advice(step)}"
            )
        return None

    def bright_cd_m2(self, step: Step) -> float:
        """The luminance of a step that cannot be dark if the display works."""
        xyz = self.xyz_cd_m2(step)
        if xyz is None or xyz[1] <= self.room_light_cd_m2:
            raise InputError(
                f"Step {step.id} should be bright, but the meter saw no more than room light. Check that the display "
                f"shows the patterns and that the meter is uncapped and aimed. {self._run.retake_advice(step)}"
            )
        return float(xyz[1])

    def white_spots(self) -> dict[Step, float]:
        """Flat white's luminance at each spot, under the first step there."""
        by_spot = defaultdict(list)
        for step in self._run.plan.select("meter", Role.FLAT):
            by_spot[step.spot].append(step)
        values_cd_m2 = [np.array([self.bright_cd_m2(step) for step in steps]) for steps in by_spot.values()]
        # Readings that follow each other differ only by the meter's noise.
        noise = np.median([abs(values[1] / values[0] - 1) for values in values_cd_m2 if len(values) > 1] or [0])
        for steps, values in zip(by_spot.values(), values_cd_m2, strict=True):
            if (change := np.ptp(values) / np.median(values)) > _STEADY_WITHIN + 4 * noise:
                self._note(
                    f"The same white read {change:.1%} apart in {list_steps(steps)}. "
                    "Let the display warm up, and keep the meter still."
                )
        return {
            steps[0]: float(np.median(values)) for steps, values in zip(by_spot.values(), values_cd_m2, strict=True)
        }

    def lcd_ramps(self) -> dict[str, LcdRamp]:
        """By colour; grey also has the repeated readings of black and white."""
        centre_px = self._run.plan.select("meter", Role.BLACK)[0].spot
        steps = [
            step for step in self._run.plan.select("meter", Role.LCD, Role.BLACK, Role.FLAT) if step.spot == centre_px
        ]
        colour_of = {channels: colour for colour, channels in LCD_RAMPS.items()}
        rows, too_dark = defaultdict(list), []
        for step in steps:
            codes = self._run.frame(step).lcd[0, 0]
            if (xyz := self.xyz_cd_m2(step)) is None:
                too_dark.append(step)
            else:
                rows[colour_of.get(tuple(codes > 0), "grey")].append(
                    [codes.max() / self._run.display.lcd.max_code, *xyz]
                )
        if too_dark:
            self._note(f"Below the meter's range, so left out of the LCD's fit: {list_steps(too_dark)}.")
        if lacking := [colour for colour in LCD_RAMPS if len(rows[colour]) < min(5, self._run.display.lcd.max_code)]:
            raise InputError(
                f"The meter could read too little of the {lacking[0]} ramp ({list_steps(too_dark)} are under range). "
                "Retake those steps with a more sensitive meter."
            )
        return {colour: LcdRamp(np.array(rows[colour])[:, 0], np.array(rows[colour])[:, 1:]) for colour in LCD_RAMPS}

    def led_ramp(self, role: Role) -> LedRamp:
        """A reading under the meter's range counts as no light, which is what a dead zone gives."""
        steps = self._run.plan.select("meter", role)
        self.bright_cd_m2(steps[-1])
        leds = np.array([self._run.frame(step).leds for step in steps], dtype=np.int64)
        # What shines with all LEDs off, such as a stuck one, is no part of their response.
        unlit = [self.xyz_cd_m2(step) for step in self._run.plan.select("meter", Role.UNLIT)]
        glow_cd_m2 = max((xyz[1] for xyz in unlit if xyz is not None and xyz[1] > _FAINTEST_GLOW_CD_M2), default=0)
        luminances_cd_m2 = [0.0 if (xyz := self.xyz_cd_m2(step)) is None else xyz[1] - glow_cd_m2 for step in steps]
        return LedRamp(leds[-1] > 0, leds.max(axis=1), np.array(luminances_cd_m2))
