"""What a profile or a design implies, as numbers for programs and as exhibits for people."""

import math
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from calibrator.analysis.exhibits import Chart, Exhibit, Fact, Series
from calibrator.analysis.range import Range
from calibrator.analysis.uniformity import Lattice, Uniformity, contrast_sensitivity
from calibrator.model.forward import ForwardModel
from calibrator.model.glare import VIEWING_DISTANCE_HEIGHTS
from calibrator.model.perception import GSDF_RANGE_CD_M2

_DISTANCES_HEIGHTS = np.geomspace(0.5, 200, 80)


@dataclass
class Analysis:
    numbers: dict[str, Any] = field(default_factory=dict)
    exhibits: list[Exhibit] = field(default_factory=list)

    def add(self, name: str, numbers: dict[str, Any], exhibit: Exhibit) -> None:
        self.numbers[name] = {
            key: value.tolist() if isinstance(value, np.ndarray) else value for key, value in numbers.items()
        }
        self.exhibits.append(exhibit)


def analyze(model: ForwardModel, distance_heights: float = VIEWING_DISTANCE_HEIGHTS) -> Analysis:
    """The parts that need no images."""
    analysis, span = Analysis(), Range.of(model)
    analysis.add("range", asdict(span), _range_exhibit(span))
    if model.profile.display.has_leds:
        analysis.add("uniformity", *_uniformity(model, float(span.peaks_cd_m2[-1]), distance_heights))
    return analysis


def _ratio(contrast: float | None) -> str:
    return "no light" if contrast is None else f"{contrast:,.{1 if contrast < 100 else 0}f} : 1"


def _range_exhibit(span: Range) -> Exhibit:
    counted = "; counted from {:g} to {:g} only".format(*GSDF_RANGE_CD_M2) if span.beyond_gsdf else ""
    facts = (
        Fact("Effective peak", f"{span.effective_peak_cd_m2:,.0f} cd/m²", "75% of the mean with everything full"),
        Fact("ANSI contrast", _ratio(span.ansi_contrast), "4 × 4 squares, lit behind the white ones"),
        Fact(
            "JND steps",
            f"{span.jnd_steps:.0f}",
            f"{span.darkest_cd_m2:.2g} to {span.brightest_cd_m2:.0f} cd/m²{counted}",
        ),
        Fact(
            "Largest step",
            f"{span.largest_step_jnd:.2g} JND",
            f"of even greys; {span.largest_lcd_step_jnd:.2g} by the LCD alone",
        ),
    )
    plots = (
        Chart(
            "Peak against feature size",
            "The middle of a white square, within the power limit.",
            "Side (LCD pixels)",
            "Luminance (cd/m²)",
            (Series("peak", span.feature_sizes_px, span.peaks_cd_m2),),
            log_x=True,
        ),
        Chart(
            "Quantisation",
            "The largest gap between even greys, over all pairs of backlight and LCD codes.",
            "Luminance (cd/m²)",
            "Step (JND)",
            (Series("step", span.levels_cd_m2, span.steps_jnd),),
            log_x=True,
        ),
    )
    return Exhibit("Range", facts, plots)


def _uniformity(model: ForwardModel, white_cd_m2: float, distance_heights: float) -> tuple[dict[str, Any], Exhibit]:
    display, psf = model.profile.display, model.profile.leds.psf
    column_px, row_px = display.leds.pitch or (display.led_spacing_px,) * 2
    found = Uniformity.of(
        lambda x, y: psf(x * column_px, y * column_px),
        Lattice(row_px / column_px, 0.5 * (display.leds.layout == "hex")),
    )

    def threshold(heights: float) -> float:
        field_deg = math.degrees(2 * math.atan(0.5 / heights))
        period_deg = math.degrees(display.led_spacing_px / display.lcd.height / heights)
        return 1 / max(float(contrast_sensitivity(1 / period_deg, max(white_cd_m2, 0.01), field_deg)), 1)

    visible = found.modulation > threshold(distance_heights)
    facts = (
        Fact(
            "RMS error",
            f"{found.rms_uniform:.2%}",
            f"uniform; linear {found.rms_linear:.2%}, quadratic {found.rms_quadratic:.2%}",
        ),
        Fact("Contrast modulation", f"{found.modulation:.2%}", "of equal LEDs, before the LCD corrects it"),
        Fact(
            "LED pattern",
            "visible" if visible else "not visible",
            f"from {distance_heights:g} screen heights, where {threshold(distance_heights):.2%} is seen",
        ),
        Fact("Fall-off", f"{found.falloff_spacings:.2f} spacings", "from 90% to 10%, across an edge"),
        Fact("Contrast at one spacing", _ratio(found.contrast_at_one), "from a lit column"),
        Fact("Contrast at two", _ratio(found.contrast_at_two), "from a lit column"),
    )
    thresholds = np.array([threshold(heights) for heights in _DISTANCES_HEIGHTS])
    seen = (
        Series("just visible", _DISTANCES_HEIGHTS, 100 * thresholds),
        Series("the LEDs", _DISTANCES_HEIGHTS[[0, -1]], np.full(2, 100 * max(found.modulation, 1e-5))),
    )
    plots = (
        Chart(
            "An edge and a line",
            "The PSF on an endless lattice of equal LEDs.",
            "Distance (LED spacings)",
            "Share of the lit level",
            (Series("edge", found.x, found.edge), Series("one column", found.x, found.line)),
        ),
        Chart(
            "Can the LEDs be seen?",
            "By Barten's contrast sensitivity, on a full white screen.",
            "Distance (screen heights)",
            "Modulation (%)",
            seen,
            log_x=True,
            log_y=True,
        ),
    )
    numbers = {key: value for key, value in asdict(found).items() if not isinstance(value, np.ndarray)}
    numbers |= {"distance_heights": distance_heights, "threshold": threshold(distance_heights), "visible": visible}
    return numbers, Exhibit("Uniformity", facts, plots)
