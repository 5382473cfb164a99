"""How bright and how dark a display gets, and in what steps."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from calibrator.model.forward import EFFECTIVE_PEAK_SHARE, ForwardModel
from calibrator.model.frame import make_frame
from calibrator.model.perception import GSDF_RANGE_CD_M2, jnd_index
from calibrator.model.record import Floats, Integers, Mask

_FEATURE_SIZES = 12
_SCREEN_POINTS = 48
_ANSI_SQUARES = 4
_MOST_LEVELS = 1024


def jnd_steps(darkest_cd_m2: float, brightest_cd_m2: float) -> float:
    """Within the range of the DICOM standard display function, beyond which it is not known."""
    return float(np.ptp(jnd_index(np.clip([darkest_cd_m2, brightest_cd_m2], *GSDF_RANGE_CD_M2))))


@dataclass(frozen=True, eq=False)
class Range:
    """All but the effective peak are within the power limit.

    ``peaks_cd_m2`` are in the middle of white squares of ``feature_sizes_px``, lit by the emitters behind them.
    ``steps_jnd`` is the largest gap between even fields around each of ``levels_cd_m2``.
    """

    feature_sizes_px: Floats
    peaks_cd_m2: Floats
    effective_peak_cd_m2: float
    ansi_contrast: float | None
    darkest_cd_m2: float
    brightest_cd_m2: float
    jnd_steps: float
    beyond_gsdf: bool
    levels_cd_m2: Floats
    steps_jnd: Floats
    largest_step_jnd: float
    largest_lcd_step_jnd: float

    @classmethod
    def of(cls, model: ForwardModel) -> Self:
        display, lcd = model.profile.display, model.profile.display.lcd
        places_px, middle_px = model.profile.backlight.places_px(display), np.array([lcd.width - 1, lcd.height - 1]) / 2
        # Features are centred on a working emitter, which gives a small one its best chance.
        offsets_px = np.linalg.norm(places_px - middle_px, axis=1)
        offsets_px[model.profile.leds.dead_leds if display.has_leds else []] = np.inf
        middle_px = places_px[offsets_px.argmin()]
        distances_px = np.abs(places_px - middle_px).max(axis=1)
        sizes_px = np.geomspace(
            display.led_spacing_px / 2, 2 * distances_px.max() + display.led_spacing_px, _FEATURE_SIZES
        )
        peaks_cd_m2 = [
            _backlight_cd_m2(model, _affordable(model, distances_px <= size / 2), *middle_px[:, None]).item()
            for size in sizes_px
        ]
        screen_px = (np.linspace(0, side - 1, _SCREEN_POINTS) for side in (lcd.width, lcd.height))
        all_on_cd_m2 = _backlight_cd_m2(model, np.full(display.backlight.count, display.backlight.max_code), *screen_px)
        levels_cd_m2, lcd_only_cd_m2 = _even_levels_cd_m2(model, middle_px)
        darkest_cd_m2, brightest_cd_m2 = float(levels_cd_m2[0]), max(*peaks_cd_m2, float(levels_cd_m2[-1]))
        places_cd_m2, steps_jnd = _largest_gaps(levels_cd_m2)
        return cls(
            sizes_px,
            np.array(peaks_cd_m2),
            EFFECTIVE_PEAK_SHARE * float(all_on_cd_m2.mean()),
            _ansi_contrast(model, places_px),
            darkest_cd_m2,
            brightest_cd_m2,
            jnd_steps(darkest_cd_m2, brightest_cd_m2),
            darkest_cd_m2 < GSDF_RANGE_CD_M2[0] or brightest_cd_m2 > GSDF_RANGE_CD_M2[1],
            places_cd_m2,
            steps_jnd,
            float(steps_jnd.max(initial=0)),
            float(_largest_gaps(lcd_only_cd_m2)[1].max(initial=0)),
        )


def _affordable(model: ForwardModel, lit: Mask) -> Integers:
    return lit * model.profile.display.affordable_plain_code(int(lit.sum()))


def _backlight_cd_m2(model: ForwardModel, plain: Integers | int, x_px: Floats, y_px: Floats) -> Floats:
    return model.light.luminance_cd_m2(make_frame(model.profile.display, plain).leds, None, x_px, y_px)


def _ansi_contrast(model: ForwardModel, places_px: Floats) -> float | None:
    """The mean of the white squares' centres over that of the black ones'."""
    lcd = model.profile.display.lcd
    squares = np.floor(np.clip((places_px + 0.5) / (lcd.width, lcd.height), 0, 0.999) * _ANSI_SQUARES)
    centres_px = ((np.arange(_ANSI_SQUARES) + 0.5) / _ANSI_SQUARES * side - 0.5 for side in (lcd.width, lcd.height))
    cd_m2 = _backlight_cd_m2(model, _affordable(model, squares.sum(axis=1) % 2 == 0), *centres_px)
    white = np.indices(cd_m2.shape).sum(axis=0) % 2 == 0
    black_cd_m2 = cd_m2[~white].mean() * model.profile.panel.leakage
    return float(cd_m2[white].mean() / black_cd_m2) if black_cd_m2 > 1e-9 * cd_m2.max() else None


def _even_levels_cd_m2(model: ForwardModel, point_px: Floats) -> tuple[Floats, Floats]:
    """Every lit grey that equal backlight codes give, and those under the highest such code alone; both rising."""
    display = model.profile.display
    top = max(display.affordable_plain_code(display.backlight.count), 1)
    drives = np.unique(np.rint(np.linspace(0, top, _MOST_LEVELS))) / display.backlight.max_code
    lights = model.profile.backlight.even_lights(drives)
    backlights_cd_m2 = lights * _backlight_cd_m2(model, top, *point_px[:, None]).item() / max(lights[-1], 1e-12)
    greys = np.unique(np.rint(np.linspace(0, display.lcd.max_code, _MOST_LEVELS))).astype(int)
    passed = model.profile.panel.transmitted_xyz(np.repeat(greys[:, None], 3, axis=1), display.lcd.max_code)[:, 1]
    levels_cd_m2 = np.unique(np.outer(backlights_cd_m2, passed))
    return levels_cd_m2[levels_cd_m2 > 0] if levels_cd_m2.any() else levels_cd_m2, backlights_cd_m2[-1] * passed


def _largest_gaps(levels_cd_m2: Floats) -> tuple[Floats, Floats]:
    """For each third of a decade within the standard's range: its middle, and the largest step that starts there."""
    within = np.clip(levels_cd_m2, *GSDF_RANGE_CD_M2)
    bands, places = np.unique(np.floor(3 * np.log10(within[:-1])), return_inverse=True)
    largest = np.zeros(len(bands))
    np.maximum.at(largest, places, np.diff(jnd_index(within)))
    return 10 ** ((bands + 0.5) / 3), largest
