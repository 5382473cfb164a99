"""What the mixed-primary methods share: sampling the target, rounding the LEDs, and then choosing the LCD."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import cv2
import numpy as np

from calibrator.model.colour import XYZ_TO_REC709
from calibrator.model.forward import ForwardModel
from calibrator.model.frame import Frame, make_frame
from calibrator.model.record import Floats, Integers
from calibrator.model.rgb_backlight import RgbLight
from calibrator.model.separable import SeparableBacklight
from calibrator.rendering.drive import LedDrive, within_power_limit
from calibrator.rendering.method import RenderSettings, bounded
from calibrator.rendering.mixed.factors import LIKENESS, Factors
from calibrator.rendering.mixed.modulation import best_modulations
from calibrator.rendering.mixed.spaces import transformed

_SAMPLES_PER_FWHM = 12
_TOLERANCE = 1e-3
_ROUNDING_TURNS = 4
_FULL_POWER_PRICE = 0.05
_START_HEADROOM = 1.3
_START_SPLIT = np.array([0.45, 0.0, -0.45])  # one field starts warmer than the picture, and one cooler
_INVERSE_ENTRIES = 16384
_FAINTEST_LIGHT = 1e-5


class MixedMethod(ABC):
    def __init__(self, model: ForwardModel, settings: RenderSettings) -> None:
        assert isinstance(model.light, RgbLight)
        self._model, self._light, self._display = model, model.light, model.profile.display
        backlight, lcd, self._drive = model.light.backlight, self._display.lcd, LedDrive(model.profile)
        self._stride = max(round(min(backlight.psf.fwhm_px) / _SAMPLES_PER_FWHM), 1)
        x_px, y_px = (
            np.arange(self._stride // 2, side, self._stride, dtype=np.float64) for side in (lcd.width, lcd.height)
        )
        self._white_cd_m2 = float(
            model.light.simulator.luminance_cd_m2(np.ones(len(backlight.strengths)), x_px, y_px).mean()
        )
        relative = backlight.model_copy(update={"amplitudes_cd_m2": backlight.amplitudes_cd_m2 / self._white_cd_m2})
        self.spreader = SeparableBacklight(relative, x_px, y_px, _TOLERANCE, np.float32, rough=True)
        self.all_on = np.maximum(self.spreader.spread(np.ones(len(backlight.strengths), np.float32)), 1e-6)
        self._footprints = np.maximum(self.spreader.gather(np.ones(self.spreader.shape, np.float32)), 1e-12)
        self.colours = backlight.primaries_xyz @ XYZ_TO_REC709.T
        self._strengths = np.maximum(backlight.strengths.T * self._drive.working, 1e-6).astype(np.float32)
        self.leakage = model.profile.panel.leakage
        self.price = _FULL_POWER_PRICE * settings.power_saving**3 * float(self._footprints.mean())
        roots = np.linspace(0, 1, _INVERSE_ENTRIES)
        drives = model.profile.panel.curves[1].drive((roots**2 - self.leakage) / (1 - self.leakage))
        self._code_of_root = np.rint(drives * lcd.max_code).astype(np.min_scalar_type(lcd.max_code))
        self._turns = np.random.default_rng(0).permutation(len(backlight.strengths)) % _ROUNDING_TURNS

    @abstractmethod
    def choose(self, sampled: Floats, start: Floats | None) -> Floats:
        """``Factors.lights`` for a sample of the target."""

    def modulations(self, fields: Floats, target: Floats) -> Floats:
        return best_modulations(fields, target, self.leakage, LIKENESS)

    def leds(self, target_cd_m2: Floats, start: Integers | None = None) -> Integers:
        first = self._stride // 2
        sampled = self._relative(target_cd_m2[first :: self._stride, first :: self._stride])
        warm = None if start is None else self._drive.lights(start.transpose(0, 2, 1)) * self._strengths
        return within_power_limit(self._display, self._codes(self.choose(sampled, warm)).transpose(0, 2, 1))

    def frame(self, target_cd_m2: Floats, leds: Integers) -> Frame:
        pixels_px = (np.arange(side, dtype=np.float64) for side in (self._display.lcd.width, self._display.lcd.height))
        to_relative = XYZ_TO_REC709 / self._white_cd_m2
        fields = np.array([transformed(to_relative, each) for each in self._light.fields_xyz_cd_m2(leds, *pixels_px)])
        roots = np.sqrt(np.clip(self.modulations(fields, self._relative(target_cd_m2)), 0, 1))
        codes = self._code_of_root.take(np.rint(roots * (_INVERSE_ENTRIES - 1)).astype(np.intp))
        return make_frame(self._display, leds, codes[..., None])

    def factors(self, sampled: Floats, start: Floats | None, matrix: Floats, tied: bool = False) -> Factors:
        """In the colour space that ``matrix`` takes linear Rec. 709 to."""
        lights, most = self.first_guess(sampled), self._strengths
        if start is not None:
            # An LED that is off would stay off: it gives the LCD nothing to open for.
            lights = np.where(start.sum(axis=(0, 1)) < lights.sum(axis=(0, 1)) / 4, lights, start)
        if tied:
            lights, most = np.broadcast_to(lights.max(axis=2, keepdims=True), lights.shape), np.ones_like(most)
        return Factors(self.spreader, self.colours @ matrix.T, most, self.leakage, np.minimum(lights, most))

    def first_guess(self, sampled: Floats) -> Floats:
        reach = np.ones((_SAMPLES_PER_FWHM // 2 + 1,) * 2, np.uint8)
        brightest = [self.local_mean(cv2.dilate(np.maximum(each, 0), reach) / self.all_on) for each in sampled]
        tints = _START_HEADROOM * (1 + np.array([_START_SPLIT, -_START_SPLIT]))[..., None] * brightest
        return np.clip(np.linalg.pinv(self.colours.T) @ tints, 0, self._strengths)

    def local_mean(self, picture: Floats) -> Floats:
        """Over what each LED lights."""
        return self.spreader.gather(picture) / self._footprints

    def round_in_turns(self, factors: Factors, settle: Callable[[], object]) -> Floats:
        """A share of the LEDs is rounded at a time, and ``settle`` lets the rest make up for it."""
        for turn in range(_ROUNDING_TURNS - 1):
            rounded = self._drive.lights(self._codes(factors.lights)) * self._strengths
            factors.frozen = np.less_equal(self._turns, turn)
            factors.lights = np.where(factors.frozen, rounded, factors.lights).astype(np.float32)
            settle()
        return factors.lights

    def _codes(self, lights: Floats) -> Integers:
        """A colour that is wanted at all in the dark gets its lowest code, since the LCD can only take light away."""
        drive, own = self._drive, np.clip(lights / self._strengths, 0, 1)
        codes = drive.nearest_codes(own)
        unlit = ~codes.any(axis=(0, 1)) & (own.max(axis=(0, 1)) > _FAINTEST_LIGHT)
        return np.where(unlit, drive.covering_codes(own), codes)

    def _relative(self, target_cd_m2: Floats) -> Floats:
        return np.ascontiguousarray(np.moveaxis(bounded(target_cd_m2, self._model), -1, 0)) / np.float32(
            self._white_cd_m2
        )
