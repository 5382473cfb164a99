"""A preview as pictures for an ordinary monitor, and as numbers under the cursor."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from calibrator.gui.charts.scale import Picture, Scale
from calibrator.model.colour import REC709_LUMINANCE
from calibrator.model.display import Display
from calibrator.model.frame import plain_view
from calibrator.model.record import Floats
from calibrator.workflow.preview import Preview

_DECADES = 6
_SHOULDER_PER_WHITE = 0.12


def luminance_scale(full_white_cd_m2: float) -> Scale:
    top_cd_m2 = 10 ** np.ceil(np.log10(max(full_white_cd_m2, 1.0)))
    return Scale("Luminance (cd/m²)", top_cd_m2 / 10**_DECADES, top_cd_m2, "turbo", log=True)


@dataclass(frozen=True, eq=False)
class Pictures:
    """``scale`` is None for natural colours. One tone curve serves all views and exposures, so they can be compared."""

    preview: Preview
    scale: Scale | None
    target: Picture | None
    emitters: Picture | None  # None for LEDs, which are drawn one by one
    backlight: Picture
    lcd: Picture
    estimate: Picture
    peak_cd_m2: float
    mean_cd_m2: float

    @classmethod
    def of(cls, preview: Preview, display: Display, full_white_cd_m2: float, false_colour: bool) -> Self:
        scale = luminance_scale(full_white_cd_m2) if false_colour else None

        def draw(light_cd_m2: Floats) -> Picture:
            if scale:
                return scale.picture(light_cd_m2 @ REC709_LUMINANCE if light_cd_m2.ndim == 3 else light_cd_m2)
            light = np.maximum(light_cd_m2, 0)
            return (255 * (light / (light + _SHOULDER_PER_WHITE * full_white_cd_m2)) ** (1 / 2.2)).astype(np.uint8)

        luminance_cd_m2 = (preview.estimate_cd_m2 @ REC709_LUMINANCE)[~display.data_pixels]
        return cls(
            preview,
            scale,
            None if preview.target_cd_m2 is None else draw(preview.target_cd_m2),
            None if display.has_leds else np.repeat(preview.frame.leds.astype(np.uint8)[..., None], 3, axis=2),
            draw(preview.backlight_cd_m2),
            (plain_view(display, preview.frame).lcd * np.float32(255 / display.lcd.max_code)).astype(np.uint8),
            draw(preview.estimate_cd_m2),
            float(luminance_cd_m2.max()),
            float(luminance_cd_m2.mean(dtype=np.float64)),
        )
