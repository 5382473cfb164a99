"""The LEDs' peaks and offsets."""

import numpy as np
from matplotlib.collections import EllipseCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from calibrator.model.display import Lcd
from calibrator.workflow.report.led_map import LedMap
from calibrator.workflow.report.plots import style

_MOST_NUMBERED = 12
_MAP_IN = 11.8, 7.4


def led_map(leds: LedMap, lcd: Lcd) -> Figure:
    low_px = np.minimum(leds.described_px.min(axis=0) - leds.spacing_px / 2, -0.5)
    high_px = np.maximum(leds.described_px.max(axis=0) + leds.spacing_px / 2, (lcd.width - 0.5, lcd.height - 0.5))
    margin_px = 0.012 * (high_px - low_px).max()
    low_px, high_px = low_px - margin_px, high_px + margin_px
    width_px, height_px = high_px - low_px
    figure, axes = style.image_chart(width_px / height_px, *_MAP_IN)
    axes.set(xlim=(low_px[0], high_px[0]), ylim=(high_px[1], low_px[1]))
    axes.spines[:].set_visible(False)
    axes.add_patch(Rectangle((-0.5, -0.5), lcd.width, lcd.height, facecolor="#f3f5f8", edgecolor=style.RULE))

    # Small discs overlap a little, because gaps between them would shimmer.
    spacing_pt = 72 * figure.get_figwidth() * axes.get_position().width * leds.spacing_px / width_px
    size_px = leds.spacing_px * (0.86 if spacing_pt > 8 else 1.25)
    working_px, peaks_cd_m2 = leds.described_px[~leds.dead], leds.working_peaks_cd_m2
    discs = EllipseCollection(size_px, size_px, 0, units="xy", offsets=working_px, offset_transform=axes.transData)
    low_cd_m2, median_cd_m2, high_cd_m2 = np.percentile(peaks_cd_m2, [0.5, 50, 99.5])
    discs.set(array=peaks_cd_m2, cmap=style.PEAK_COLOURS, linewidth=0)
    discs.set_clim(min(low_cd_m2, 0.98 * median_cd_m2), max(high_cd_m2, 1.02 * median_cd_m2))
    axes.add_collection(discs, autolim=False)

    if arrows := leds.arrows():
        drawn_px = arrows.magnification * arrows.offsets_px
        axes.quiver(
            *arrows.starts_px.T, *drawn_px.T, angles="xy", scale_units="xy", scale=1,
            units="inches", width=0.014, headwidth=4, headlength=4.5, headaxislength=4, color=style.INK,
        )  # fmt: skip
    dead_px, cross_pt = leds.described_px[leds.dead], float(np.clip(0.45 * spacing_pt, 8, 18))
    axes.plot(*dead_px.T, "X", color=style.ALARM, markersize=cross_pt, markeredgecolor="white", markeredgewidth=0.8)
    if len(dead_px) <= _MOST_NUMBERED:
        tag = {"boxstyle": "round,pad=0.15", "facecolor": "white", "edgecolor": "none"}
        for led, position_px in zip(np.flatnonzero(leds.dead), dead_px, strict=True):
            axes.annotate(
                str(led), position_px, (0, -cross_pt / 2 - 3), textcoords="offset points",
                ha="center", va="top", color=style.ALARM, fontsize=style.TEXT_PT - 1, bbox=tag,
            )  # fmt: skip
    style.label_screen(axes)
    style.colour_bar(figure, axes, discs, "Peak (cd/m²)", extend="both")
    return figure
