"""A run's readings without wild ones, room light and drift, sorted into the ramps that the fits take."""

from collections import defaultdict
from functools import cached_property

import numpy as np

from calibrator.fitting.led_drive import LedRamp
from calibrator.fitting.outliers import FLOOR_CD_M2, excess, majority, repeat_limit, repeat_noise
from calibrator.fitting.panel import LcdRamp
from calibrator.model.errors import InputError
from calibrator.model.record import Floats
from calibrator.workflow.expectations import Expectations, trend_limit
from calibrator.workflow.fit_settings import DEFAULT_SETTINGS, FitSettings
from calibrator.workflow.meter_log import read_log
from calibrator.workflow.meter_steps import lcd_colours
from calibrator.workflow.references import follow_references
from calibrator.workflow.run import Run, list_steps
from calibrator.workflow.settling import LONGEST_SETTLE_S
from calibrator.workflow.steps import Role, Step

_MOST_UNDECIDED_SPOTS = 2
_MOST_WILD_LEDS = 5
_TOE_LEVELS = 3
_WARM_WITHIN = 0.005  # over the last quarter of the readings


class MeterData:
    """``notes`` says what was left out or looks doubtful; ``drift`` is the range of the reference, relatively."""

    def __init__(self, run: Run, settings: FitSettings = DEFAULT_SETTINGS) -> None:
        self._run, self._readings, self._log = run, run.readings(), read_log(run)
        self.notes: list[str] = []
        steps = [step for step in run.plan.steps if step.spot]
        if unknown := sorted(set(self._readings) - {step.id for step in steps}):
            self._note(f"Rows of {run.readings_path.name} with no such step were ignored: {', '.join(unknown)}.")
        self._rows = {
            step: np.array([(each.X, each.Y, each.Z) for each in good], dtype=np.float64)
            for step in steps
            if (good := [each for each in self._readings.get(step.id, []) if each.status == "ok"])
        }
        self._whites: dict[object, list[Step]] = defaultdict(list)
        for step in run.plan.select("meter", Role.FLAT):
            self._whites[step.spot].append(step)
        self._references = next(iter(self._whites.values()))
        self._noise = self._repeat_noise()
        self._expected = Expectations(run)
        self._expected.known_cd_m2 = {step: float(np.median(rows[:, 1])) for step, rows in self._rows.items()}
        self._outvote_repeats()

        self._room_xyz: Floats = np.zeros(3)
        darks = [self._rows[step].mean(axis=0) for step in run.plan.select("meter", Role.DARK) if step in self._rows]
        if darks and settings.room_light:
            self._room_xyz = np.maximum(np.nan_to_num(np.mean(darks, axis=0)), 0)
        self._gains: dict[Step, float] = {}
        self._sound_references: list[Step] = []
        self.drift = 0.0
        self._follow_references(steps, settings.drift)
        self._check_settling()

    def _note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def _leave_out(self, step: Step, value_cd_m2: float, reason: str) -> None:
        self._note(f"Left out the reading {value_cd_m2:.4g} of {step.id}: {reason}.")

    @property
    def room_light_cd_m2(self) -> float:
        return float(self._room_xyz[1])

    def xyz_cd_m2(self, step: Step) -> Floats | None:
        """A step's light on the warm display, with NaN for a photometer's X and Z. None if it was under range."""
        if step in self._rows:
            return (self._rows[step].mean(axis=0) - self._room_xyz) / self._gains.get(step, 1.0)
        if any(each.status == "over-range" for each in self._readings[step.id]):
            raise InputError(
                f"Step {step.id} was too bright for the meter. Use a meter with more range, or a neutral filter "
                f"whose factor you apply to the readings. {self._run.retake_advice(step)}"
            )
        return None

    def bright_cd_m2(self, step: Step) -> float:
        """The luminance of a step that cannot be dark if the display works."""
        xyz = self.xyz_cd_m2(step)
        if xyz is None or not self._is_bright(step):
            raise InputError(
                f"Step {step.id} should be bright, but the meter saw no more than room light. Check that the display "
                f"shows the patterns and that the meter is uncapped and aimed. {self._run.retake_advice(step)}"
            )
        return float(xyz[1])

    def white_spots(self) -> dict[Step, float]:
        """Flat white's luminance at each spot, under the first step there. A spot whose readings tie is left out."""
        spots_cd_m2, undecided = {}, []
        for steps in self._whites.values():
            dark = [step for step in steps if not self._is_bright(step)]
            if 2 * len(dark) > len(steps):
                self.bright_cd_m2(dark[0])
            if dark:
                self._note(
                    f"Left out {list_steps(dark)}: white cannot be dark or out of range where it also read well."
                )
            if steps is self._references:
                spots_cd_m2[steps[0]] = float(np.mean([self.bright_cd_m2(step) for step in self._sound_references]))
            elif (value_cd_m2 := self._voted_white([step for step in steps if step not in dark])) is not None:
                spots_cd_m2[steps[0]] = value_cd_m2
            else:
                undecided += [steps]
        if undecided:
            problem = f"The same white read differently in {'; and in '.join(map(list_steps, undecided))}"
            if len(undecided) > _MOST_UNDECIDED_SPOTS:
                raise InputError(f"{problem}. Keep the meter still. {self._run.retake_advice(undecided[0][0])}")
            self._note(f"{problem}. Such a spot is left out; a third reading there would decide.")
        return spots_cd_m2

    def lcd_ramps(self) -> dict[str, LcdRamp]:
        """By colour; grey also has the repeated readings of black and white."""
        rows, too_dark = defaultdict(list), []
        for step in (*self._run.plan.select("meter", Role.LCD, Role.BLACK), *self._sound_references):
            if (xyz := self.xyz_cd_m2(step)) is None:
                too_dark.append(step)
            elif self._is_wild_toe(step):
                self._leave_out(step, xyz[1], "it is out of order with the levels around it")
            else:
                colour, code = self._expected.level(step)
                rows[colour].append([code / self._run.display.lcd.max_code, *xyz])
        if too_dark:
            self._note(f"Below the meter's range, so left out of the LCD's fit: {list_steps(too_dark)}.")
        colours = lcd_colours(self._run.display)
        if lacking := [colour for colour in colours if len(rows[colour]) < min(5, self._run.display.lcd.max_code)]:
            raise InputError(
                f"The meter could read too little of the {lacking[0]} ramp ({list_steps(too_dark)} are under range). "
                "Retake those steps with a more sensitive meter."
            )
        tables = {colour: np.array(sorted(rows[colour])) for colour in colours}
        return {colour: LcdRamp(table[:, 0], table[:, 1:]) for colour, table in tables.items()}

    def led_ramp(self, role: Role) -> LedRamp:
        """A reading under the meter's range counts as no light, which is what a dead zone gives."""
        ramp_cd_m2 = self._led_ramps.ramp(role)
        group = self._run.pattern(self._run.plan.select("meter", role)[-1]).leds > 0
        return LedRamp(group, np.array(list(ramp_cd_m2)), np.array(list(ramp_cd_m2.values())))

    @cached_property
    def glow_cd_m2(self) -> float:
        """What shines through a white LCD with all LEDs off, such as a stuck one."""
        unlit = [self.xyz_cd_m2(step) for step in self._run.plan.select("meter", Role.UNLIT)]
        return max((float(xyz[1]) for xyz in unlit if xyz is not None and xyz[1] > FLOOR_CD_M2), default=0.0)

    def _above_glow_cd_m2(self, step: Step) -> float:
        """The glow's own noise must not pass for light in the LEDs' dead zone."""
        xyz = self.xyz_cd_m2(step)
        above_cd_m2 = 0.0 if xyz is None else float(xyz[1]) - self.glow_cd_m2
        return 0.0 if abs(above_cd_m2) < 0.02 * self.glow_cd_m2 else above_cd_m2

    @cached_property
    def _led_ramps(self) -> Expectations:
        ramps = Expectations(self._run)
        ramps.known_cd_m2 = {
            step: self._above_glow_cd_m2(step) for step in self._run.plan.select("meter", Role.MANY_LEDS, Role.FEW_LEDS)
        }
        for role in (Role.MANY_LEDS, Role.FEW_LEDS):
            steps = sorted(self._run.plan.select("meter", role), key=ramps.level)
            self.bright_cd_m2(steps[-1])
            self._drop_wild_leds(ramps, steps)
        return ramps

    def _drop_wild_leds(self, ramps: Expectations, steps: list[Step]) -> None:
        """A reading that its repeat confirms is the display's own doing, and stays."""
        known, top = ramps.known_cd_m2, steps[-1]
        doubted = [step for step in steps if len(self._rows.get(step, ())) < 2]
        for _ in range(_MOST_WILD_LEDS):
            misses = {step: excess(known[step], ramps.of(step)) for step in doubted}
            wild = [step for step in doubted if misses[step] > trend_limit(self._noise)]
            if not wild:
                return
            # The top has neighbours on one side only, and looks wild if one of them is.
            worst = max(wild, key=lambda step: (step != top, misses[step]))
            doubted.remove(worst)
            expected_cd_m2 = float(np.median(ramps.of(worst)))
            self._leave_out(worst, known.pop(worst), f"the others give {expected_cd_m2:.4g} there")
            if worst == top and top.role == Role.MANY_LEDS:
                known[top] = (ramps.from_other_led_ramp(top) or [expected_cd_m2])[0]  # the response is scaled by it

    def _is_wild_toe(self, step: Step) -> bool:
        """The curve's fit finds wild levels, except the darkest, where it allows for any bend."""
        if step.role != Role.LCD or len(self._rows[step]) > 1:
            return False
        colour, code = self._expected.level(step)
        codes, values_cd_m2 = zip(*self._expected.ramp(colour).items(), strict=True)
        place = codes.index(code)
        if not 0 < place <= min(_TOE_LEVELS, len(codes) - 2):
            return False
        darker, value, brighter = values_cd_m2[place - 1 : place + 2]
        return excess(value, [darker, brighter]) > trend_limit(self._noise)

    def _is_bright(self, step: Step) -> bool:
        return step in self._rows and self._rows[step][:, 1].mean() > 2 * self.room_light_cd_m2

    def _repeat_noise(self) -> float:
        """From each step's repeats, and from the whites that follow each other at a spot."""
        pairs = [steps[:2] for steps in self._whites.values()] + [self._references[-2:]]
        singles = [[step] for step in self._rows if not any(step in pair for pair in pairs)]
        return repeat_noise(
            [value for step in group if step in self._rows for value in self._rows[step][:, 1]]
            for group in pairs + singles
        )

    def _outvote_repeats(self) -> None:
        """Where a step's readings tie, the other steps decide. An outer spot's are left for its own vote."""
        for step, rows in self._rows.items():
            if step.role == Role.FLAT and step not in self._references:
                continue
            kept, reason = majority(rows[:, 1], repeat_limit(self._noise)), "its repeats outvote it"
            if kept is None and (expected_cd_m2 := self._expected.of(step)):
                misses = np.abs(rows[:, 1] - np.median(expected_cd_m2))
                kept, reason = misses == misses.min(), "its repeat agrees better with the other steps"
            if kept is None:
                self._note(f"The readings of {step.id} disagree, and were averaged. {self._run.retake_advice(step)}")
                continue
            for value_cd_m2 in rows[~kept, 1]:
                self._leave_out(step, value_cd_m2, reason)
            self._rows[step] = rows[kept]

    def _voted_white(self, steps: list[Step]) -> float | None:
        readings = [(step, value) for step in steps for value in self._rows[step][:, 1]]
        values_cd_m2 = np.array(
            [(value - self.room_light_cd_m2) / self._gains.get(step, 1) for step, value in readings]
        )
        if (kept := majority(values_cd_m2, repeat_limit(self._noise))) is None:
            return None
        for index in np.flatnonzero(~kept):
            self._leave_out(*readings[index], "the other readings at its spot outvote it")
        return float(values_cd_m2[kept].mean())

    def _follow_references(self, steps: list[Step], correct: bool) -> None:
        references_cd_m2 = {step: self.bright_cd_m2(step) for step in self._references if self._is_bright(step)}
        timelines = self._log.timelines([step for step in steps if self._readings.get(step.id)])
        drift = follow_references(timelines, references_cd_m2, self._noise)
        for step in drift.wild_references:
            self._leave_out(step, references_cd_m2.pop(step), "the whites before and after it disagree with it")
        self._sound_references, self.drift = list(references_cd_m2), drift.size
        if correct:
            self._gains = drift.gains
        if drift.gains:
            outcome = "All are referred to the warm display, as it was last" if correct else "That was not corrected"
            self._note(f"White changed by {drift.size:.1%} during the readings. {outcome}.")
        if drift.late_change > _WARM_WITHIN:
            self._note(
                f"White still changed by {drift.late_change:.1%} in the last quarter of the readings. "
                "Let the display warm up for longer."
            )

    def _check_settling(self) -> None:
        found_s, photos_s = self._log.found_settle_s, self._log.photo_settle_s
        if found_s == LONGEST_SETTLE_S:
            self._note(
                f"The light was slow to settle or unsteady, so each reading waited the longest time, {found_s:g} s."
            )
        if found_s is not None and photos_s is not None and found_s > 2 * photos_s and found_s > 1:
            self._note(
                f"The display takes {found_s:g} s to settle, but photographs waited only {photos_s:g} s and may show "
                "traces of the pattern before. Retake them; `measure` now knows the time."
            )
