"""What a profile says about its display, in the terms of a data sheet."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from calibrator.model.forward import ForwardModel
from calibrator.model.frame import make_frame
from calibrator.model.profile import Profile
from calibrator.model.record import Integers
from calibrator.workflow import led_patterns
from calibrator.workflow.meter_steps import centre_spot_px
from calibrator.workflow.report.led_map import LedMap
from calibrator.workflow.report.responses import LedResponse

_GROUP_SHARES = (0.03, 0.08, 0.15, 0.3, 0.5, 0.75, 1.0)


@dataclass(frozen=True)
class White:
    """The middle of a white LCD, with the ``leds`` nearest LEDs at ``code`` and the others off."""

    luminance_cd_m2: float
    leds: int
    code: int
    watts: float | None


@dataclass(frozen=True, eq=False)
class KeyFigures:
    """Both whites are within the power limit. LED statistics leave out the dead; the spread is relative, 1 σ."""

    peak_white: White
    full_screen_white: White
    lcd_contrast: float | None
    psf_fwhm_px: tuple[float, float]
    led_peak_median_cd_m2: float
    led_peak_spread: float
    led_offset_rms_px: float
    dead_leds: Integers
    last_dark_code: int
    first_full_code: int
    full_load_droop: float

    @classmethod
    def of(cls, model: ForwardModel) -> Self:
        profile = model.profile
        display, panel = profile.display, profile.panel
        leds, response = LedMap.of(profile), LedResponse.of(profile)
        peaks_cd_m2, count = leds.working_peaks_cd_m2, display.backlight.count
        code = max(min(response.first_full_code, display.max_plain_code_sum), 1)
        # Distant LEDs can take more through droop than they add, so the largest group need not be the brightest.
        groups = {max(round(share * min(display.max_plain_code_sum // code, count)), 1) for share in _GROUP_SHARES}
        return cls(
            peak_white=max((_white(model, group, code) for group in groups), key=lambda white: white.luminance_cd_m2),
            full_screen_white=_white(model, count, min(code, display.affordable_plain_code(count))),
            lcd_contrast=1 / panel.leakage if panel.leakage > 0 else None,
            psf_fwhm_px=profile.leds.psf.fwhm_px,
            led_peak_median_cd_m2=float(np.median(peaks_cd_m2)),
            led_peak_spread=float(peaks_cd_m2.std() / peaks_cd_m2.mean()),
            led_offset_rms_px=float(np.sqrt(np.mean(np.sum(leds.working_offsets_px**2, axis=1)))),
            dead_leds=profile.leds.dead_leds,
            last_dark_code=response.last_dark_code,
            first_full_code=response.first_full_code,
            full_load_droop=float(1 - profile.leds.droop(1.0)),
        )


def chromaticities_xy(profile: Profile) -> dict[str, tuple[float, float]]:
    colours_xyz = profile.backlight.colours_xyz(profile.panel)
    return {name: (xyz[0] / xyz.sum(), xyz[1] / xyz.sum()) for name, xyz in colours_xyz.items()}


def _white(model: ForwardModel, leds: int, code: int) -> White:
    display = model.profile.display
    codes = np.zeros(display.backlight.count, np.int64)
    codes[led_patterns.nearest(display, centre_spot_px(display), leds)] = code
    x_px, y_px = np.array(centre_spot_px(display))[:, None]
    luminance_cd_m2 = model.simulator.luminance_cd_m2(codes / display.backlight.max_code, x_px, y_px).item()
    return White(luminance_cd_m2, leds, code, display.watts(make_frame(display, codes).leds))
