"""Minimises the PU21 error over the LEDs, under their box and power limits (after Trentacoste 2006, §3.1).

The best LCD image follows from the backlight, so the error of a block of pixels depends on its backlight alone, and
can be tabulated. That leaves one unknown for each LED.
"""

import numpy as np

from calibrator.model.forward import ForwardModel
from calibrator.model.glare import veil_cd_m2
from calibrator.model.record import Floats, Integers
from calibrator.model.separable import FINE_NODES_PER_FWHM, SeparableBacklight, block_centres_px
from calibrator.rendering.drive import within_power_limit
from calibrator.rendering.led_method import LedMethod
from calibrator.rendering.method import RenderSettings, ceiling_cd_m2
from calibrator.rendering.perceptual.errors import FLOOR_CD_M2, PixelErrors
from calibrator.rendering.perceptual.objective import Objective, PowerLimit, descend
from calibrator.rendering.perceptual.rounding import Rounder

_LEAST_PRICED_POWER = 0.1  # of the limit: dark pictures have little to save
_ROUGH_EVALUATIONS = (25, 40)
_FINE_EVALUATIONS = (40, 40)
_LEAST_SECANT_LIGHT = 0.02
_LARGEST_GAIN = 2.0
_WORTH_A_CHANGE = 0.98  # of the start's error
_FEWEST_BLOCKS = 16  # along a side
_STEP_EXPONENT = 0.75
_DARKEST_STEP = 1e-5


class Perceptual(LedMethod):
    def __init__(self, model: ForwardModel, settings: RenderSettings) -> None:
        super().__init__(model, settings)
        profile, display = model.profile, model.profile.display
        sides_px, fwhm_px = (display.lcd.width, display.lcd.height), min(profile.leds.psf.fwhm_px)
        self._side_px = max(round(min(fwhm_px / FINE_NODES_PER_FWHM, min(sides_px) / _FEWEST_BLOCKS)), 1)
        x_px, y_px = (block_centres_px(length_px, self._side_px) for length_px in sides_px)
        self._blocks = SeparableBacklight(profile.leds, x_px, y_px)
        self._errors = PixelErrors(profile, ceiling_cd_m2(model), settings.shortfall_weight)
        self._rounder = Rounder(profile, self.led_drive)
        self._max_code_sum = display.max_code_sum
        self._all_on_cd_m2 = np.maximum(self._blocks.luminance_cd_m2(self.led_drive.most_lights), FLOOR_CD_M2)
        self._footprints = np.maximum(self._blocks.gather(np.ones(self._blocks.shape)), FLOOR_CD_M2)

    def choose(self, demand_cd_m2: Floats, start: Integers | None) -> Integers:
        drive, blocks, errors = self.led_drive, self._blocks, self._errors
        histograms = errors.histograms(demand_cd_m2, self._side_px)
        if self._max_code_sum == 0 or not histograms[..., 1:].any():
            return np.zeros(len(drive.working), np.int64)
        veil = self._veil_cd_m2(histograms) if self.settings.eye_glare else None
        curves = errors.curves(histograms, veil)
        lights = self._first_guess(errors.cd_m2[curves.table.argmin(axis=1)].reshape(blocks.shape))
        objective, limit = Objective(blocks, curves, self._code_price(lights)), PowerLimit(self._max_code_sum)

        judge = self._rounder.judge
        if start is not None:
            start = within_power_limit(self.model.profile.display, drive.covering_codes(drive.lights(start)))
        if start is not None and judge(objective, start)[0] < judge(objective, drive.covering_codes(lights))[0]:
            lights = drive.lights(start)
        else:
            lights = self._descend(objective, limit, lights, _ROUGH_EVALUATIONS)

        histograms = errors.histograms(demand_cd_m2, self._side_px, self._gains(lights))
        objective = Objective(blocks, errors.curves(histograms, veil), objective.code_price)
        codes = self._rounder.codes(objective, self._descend(objective, limit, lights, _FINE_EVALUATIONS))
        if start is not None and judge(objective, codes)[0] > _WORTH_A_CHANGE * judge(objective, start)[0]:
            return start
        return codes

    def _descend(self, objective: Objective, limit: PowerLimit, lights: Floats, stages: tuple[int, ...]) -> Floats:
        drive = self.led_drive
        for evaluations in stages:
            # Power follows codes, not light. Each stage takes the ratio of the two where it starts.
            at = np.maximum(lights, _LEAST_SECANT_LIGHT)
            codes_per_light = drive.fractional_codes(at) / at
            box = drive.least_lights, drive.most_lights
            lights = descend(objective, limit, lights, box, codes_per_light, self._step_scales(lights), evaluations)
        return lights

    def _first_guess(self, wanted_cd_m2: Floats) -> Floats:
        """Each LED gives the mean of what the blocks that it lights would each like best."""
        drive = self.led_drive
        lights = np.clip(self._local_mean(wanted_cd_m2 / self._all_on_cd_m2), drive.least_lights, drive.most_lights)
        affordable = self._max_code_sum / max(drive.fractional_codes(lights).sum(), self._max_code_sum)
        return np.maximum(affordable * lights, drive.least_lights)

    def _step_scales(self, lights: Floats) -> Floats:
        """The error is far more sensitive to LEDs in the dark, so they take smaller steps."""
        relative = self._blocks.luminance_cd_m2(lights) / self._all_on_cd_m2
        return (np.maximum(self._local_mean(relative), 0) + _DARKEST_STEP) ** _STEP_EXPONENT

    def _local_mean(self, values: Floats) -> Floats:
        return self._blocks.gather(values) / self._footprints

    def _gains(self, lights: Floats) -> Floats:
        """The backlight at each block's centre over that at each of its pixels: a pixel on a slope needs more."""
        blocks, drive = self._blocks, self.led_drive
        drives = drive.fractional_codes(lights) / self.model.profile.display.backlight.max_code
        pixels = self.model.simulator.luminance_cd_m2(drives).astype(np.float32) + FLOOR_CD_M2
        centres = blocks.luminance_cd_m2(lights).astype(np.float32) + FLOOR_CD_M2
        centres = centres.repeat(self._side_px, axis=1)[:, : pixels.shape[1]].repeat(self._side_px, axis=0)
        return np.clip(centres[: len(pixels)] / pixels, 1 / _LARGEST_GAIN, _LARGEST_GAIN)

    def _veil_cd_m2(self, histograms: Floats) -> Floats:
        means_cd_m2 = histograms @ self._errors.cd_m2 / histograms.sum(axis=2)
        return veil_cd_m2(np.minimum(means_cd_m2, self._all_on_cd_m2))

    def _code_price(self, lights: Floats) -> float:
        usual = max(self.led_drive.fractional_codes(lights).sum(), _LEAST_PRICED_POWER * self._max_code_sum)
        return float(self.settings.power_price / usual)
