"""What a meter step should read, going by the other steps' readings. No profile is involved."""

import numpy as np

from calibrator.fitting.outliers import FLOOR_CD_M2, ramp_predictions
from calibrator.workflow.meter_steps import LCD_RAMPS
from calibrator.workflow.run import Run
from calibrator.workflow.steps import Role, Step

_COLOUR_OF: dict[tuple[int, ...], str] = {channels: colour for colour, channels in LCD_RAMPS.items()}
_SATURATION_DRIVE = 0.9  # above this, LEDs may give no more light


def trend_limit(noise: float) -> float:
    """How far a sound reading may lie outside what was expected, relatively."""
    return max(0.05, 12 * noise)


class Expectations:
    """``known_cd_m2`` holds the readings to go by, and is the caller's to change."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._codes: dict[str, tuple[int, tuple[int, ...]]] = {}
        self.known_cd_m2: dict[Step, float] = {}

    def level(self, step: Step) -> tuple[str, int]:
        """The name of a ramp step's ramp, and its code there. Black and white belong to the grey ramp."""
        led_code, lcd_codes = self._codes_of(step)
        if step.role in (Role.MANY_LEDS, Role.FEW_LEDS):
            return step.role, led_code
        return _COLOUR_OF.get(tuple(code > 0 for code in lcd_codes), "grey"), max(lcd_codes)

    def of(self, step: Step) -> list[float]:
        """Several guesses, or none."""
        match step.role:
            case Role.LCD:
                return self._of_lcd_level(*self.level(step))
            case Role.MANY_LEDS:
                ramp, code = self.ramp(step.role), self.level(step)[1]
                guesses = ramp_predictions(ramp, code, straight=True)
                if guesses and code > _SATURATION_DRIVE * self._run.display.backlight.max_code:
                    guesses.append(ramp[max(other for other in ramp if other < code)])
                return guesses
            case Role.FEW_LEDS:
                return self.from_other_led_ramp(step)
            case Role.VERIFY_PATCH:
                return self._of_patch(step)
        alike = [
            value
            for other, value in self.known_cd_m2.items()
            if (other.pattern, other.spot) == (step.pattern, step.spot) and other != step
        ]
        return alike[-1:]

    def ramp(self, name: str) -> dict[int, float]:
        """Luminance by code, rising. The LCD's ramps all start with black."""
        roles = (Role.LCD,) if name in LCD_RAMPS else (name,)
        levels = ((self.level(step), value) for step, value in self.known_cd_m2.items() if step.role in roles)
        blacks = [value for step, value in self.known_cd_m2.items() if step.role == Role.BLACK]
        black = {0: float(np.median(blacks))} if blacks and name in LCD_RAMPS else {}
        return black | dict(sorted((code, value) for (ramp, code), value in levels if ramp == name))

    def from_other_led_ramp(self, step: Step) -> list[float]:
        """The two ramps follow one response, so their ratio at the nearest codes carries over."""
        code, own = self.level(step)[1], self.ramp(step.role)
        other = self.ramp(Role.FEW_LEDS if step.role == Role.MANY_LEDS else Role.MANY_LEDS)
        shared = [each for each in own if each != code and min(own[each], other.get(each, 0)) > FLOOR_CD_M2]
        nearest = sorted(shared, key=lambda each: abs(each - code))[:2]
        return [other[code] * own[each] / other[each] for each in nearest] if code in other else []

    def _of_lcd_level(self, colour: str, code: int) -> list[float]:
        ramp = self.ramp(colour)
        black = ramp.get(0, 0.0)
        guesses = ramp_predictions(ramp, code, straight=False)
        above_black = {other: value - black for other, value in ramp.items()}
        guesses += [black + guess for guess in ramp_predictions(above_black, code, straight=False)]
        if not guesses and colour != "grey" and code in (grey := self.ramp("grey")):
            return [black, grey[code]]
        return guesses

    def _of_patch(self, step: Step) -> list[float]:
        """White at the patch's spot, dimmed as the LED ramp and each channel's ramp say."""
        whites = {other: value for other, value in self.known_cd_m2.items() if other.role == Role.FLAT}
        here = [value for other, value in whites.items() if other.spot == step.spot]
        ramps = [self.ramp(name) for name in (Role.MANY_LEDS, "red", "green", "blue")]
        if not (here and all(len(ramp) > 1 for ramp in ramps)):
            return []

        def at(ramp: dict[int, float], code: int) -> float:
            return float(np.interp(code, list(ramp), np.sqrt(np.maximum(list(ramp.values()), 1e-9))) ** 2)

        (led_code, lcd_codes), (flat_code, white_codes) = self._codes_of(step), self._codes_of(next(iter(whites)))
        black = sum(at(ramp, 0) for ramp in ramps[1:]) / 3
        lcd, white = (sum(map(at, ramps[1:], codes)) - 2 * black for codes in (lcd_codes, white_codes))
        return [float(np.median(here)) * at(ramps[0], led_code) / at(ramps[0], flat_code) * lcd / white]

    def _codes_of(self, step: Step) -> tuple[int, tuple[int, ...]]:
        if step.pattern not in self._codes:
            frame = self._run.pattern(step)
            self._codes[step.pattern] = int(frame.leds.max()), tuple(frame.lcd[0, 0].tolist())
        return self._codes[step.pattern]
