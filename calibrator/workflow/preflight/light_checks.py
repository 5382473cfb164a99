"""Can the meter read the plan's brightest and darkest patterns, and is the room dark enough?"""

import numpy as np
from scipy import ndimage

from calibrator.model.display import Display
from calibrator.model.forward import ForwardModel
from calibrator.model.frame import make_frame
from calibrator.model.profile import Profile
from calibrator.model.reading import Reading
from calibrator.workflow import led_patterns
from calibrator.workflow.preflight.check import Finding, judged
from calibrator.workflow.preflight.screen import Screen

# Steady light is subtracted. A change of 1% in the larger equals the darkest luminance that is verified.
_STRAY_WARN_CD_M2, _STRAY_FAIL_CD_M2 = 0.25, 5.0
_DARKEN = "Darken the room, and cover lamps and screens that the display reflects."


def meter_range(readings: dict[str, Reading]) -> list[Finding]:
    white, brightest, black, dark = (readings[name] for name in ("white", "brightest", "black", "dark"))
    if "over-range" in (white.status, brightest.status):
        remedy = "Use a meter with more range, or a neutral filter whose factor you apply to the readings."
        return [judged("the brightest pattern is over range", remedy, fail=True)]
    if not (white.Y and brightest.Y) or 2 * (dark.Y or 0) > white.Y:
        remedy = "Check that the display shows the patterns, and that the meter is uncapped and aimed."
        return [judged("white reads little more than the dark screen", remedy, fail=True)]
    return [
        Finding(f"the brightest pattern reads {max(white.Y, brightest.Y):.0f} cd/m²"),
        judged(
            "black is under range" if black.Y is None else f"black reads {black.Y:.3g} cd/m²",
            "The LCD's black will be inferred from its darkest greys. A more sensitive meter would measure it.",
            warn=black.Y is None,
        ),
    ]


def stray_light_read(dark: Reading) -> Finding:
    if dark.status == "under-range":
        return Finding("the dark screen is under the meter's range")
    return _stray("the dark screen reads {:.2g} cd/m²", np.inf if dark.Y is None else dark.Y)


def stray_light_photographed(screen: Screen, white_cd_m2: float | None) -> Finding:
    """The camera finds reflections away from the meter's spot. Without a meter, the description gives the scale."""
    inner = screen.whole.grown(-screen.chart.spacing_px / 2)
    dark = np.nan_to_num(screen.at("dark", inner.points_px(2 * screen.pixel_px)))
    white = screen.mean("white", screen.whole.grown(-0.45 * min(screen.chart.width, screen.chart.height)))
    scale = (white_cd_m2 or _nominal_white_cd_m2(screen.display)) / white
    return _stray(
        "the dark screen's brightest part has about {:.2g} cd/m²", max(ndimage.uniform_filter(dark, 9).max(), 0) * scale
    )


def _stray(figure: str, stray_cd_m2: float) -> Finding:
    return judged(
        figure.format(stray_cd_m2), _DARKEN, warn=stray_cd_m2 > _STRAY_WARN_CD_M2, fail=stray_cd_m2 > _STRAY_FAIL_CD_M2
    )


def _nominal_white_cd_m2(display: Display) -> float:
    middle_px = np.array([[display.lcd.width], [display.lcd.height]]) / 2
    return ForwardModel(Profile.nominal(display)).spot_cd_m2(
        make_frame(display, led_patterns.flat(display), display.lcd.max_code), *middle_px
    )
