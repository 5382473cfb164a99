"""Measured against estimated luminance."""

from itertools import cycle

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from matplotlib.figure import Figure

from calibrator.analysis.limits import Limits
from calibrator.model.display import Lcd
from calibrator.workflow.report.accuracy import Correlation, ErrorDistribution, SceneMap
from calibrator.workflow.report.plots import style

_UNJUDGED = "#8d939c"
_SCENE_COLOURS = (style.BLUE, "#2a9455", "#8657b5", "#39424f")
_DENSITY_COLOURS = LinearSegmentedColormap.from_list("density", ["#9cc3e6", style.BLUE, "#081f3a"])


def correlation(pairs: Correlation, limits: Limits) -> Figure:
    figure, axes = style.image_chart(1.18, style.WIDTH_IN, style.HEIGHT_IN)
    edges_cd_m2, counts = pairs.edges_cd_m2, np.ma.masked_equal(pairs.camera_counts, 0)
    ends_cd_m2 = edges_cd_m2[[0, -1]]
    axes.set(xscale="log", yscale="log", xlim=ends_cd_m2, ylim=ends_cd_m2)
    norm = LogNorm(1, float(pairs.camera_counts.max(initial=10)))
    density = axes.pcolormesh(edges_cd_m2, edges_cd_m2, counts, cmap=_DENSITY_COLOURS, norm=norm, rasterized=True)
    bounds = axes.plot(
        ends_cd_m2, np.outer(ends_cd_m2, [1 - limits.p95, 1 + limits.p95]), "--", color=style.ALARM, linewidth=0.6
    )
    bounds[0].set_label(f"±{100 * limits.p95:g}%")
    meter_cd_m2 = np.clip([pairs.meter_measured_cd_m2, pairs.meter_estimated_cd_m2], *ends_cd_m2)
    axes.plot(
        *meter_cd_m2, "o", color=style.ORANGE, markersize=4.5, markeredgecolor="white", markeredgewidth=0.5,
        clip_on=False, label="meter",
    )  # fmt: skip
    axes.set(xlabel="Measured (cd/m²)", ylabel="Estimated (cd/m²)", axisbelow=True)
    axes.grid(color=style.WASH, linewidth=0.7)
    style.log_ticks(axes.xaxis)
    style.log_ticks(axes.yaxis)
    style.legend(axes, "upper left")
    style.colour_bar(figure, axes, density, "Camera (points per bin)")
    return figure


def error_distributions(distributions: list[ErrorDistribution], limits: Limits) -> Figure:
    """The last one is the meter's."""
    figure, axes = style.chart()
    colours = [colour for colour, _ in zip(cycle(_SCENE_COLOURS), distributions[:-1])] + [style.ORANGE]
    for each, colour in zip(distributions, colours, strict=True):
        axes.plot(100 * each.errors, 100 * each.shares, color=colour, linewidth=1.2, label=each.name)
    right = 100 * max(3 * limits.p95, 3 * limits.median, *(1.2 * each.errors[-2] for each in distributions))
    for limit, share, label in ((limits.median, 50, "limits"), (limits.p95, 95, None)):
        axes.plot(
            [100 * limit, 100 * limit, right], [0, share, share], "--", color=style.ALARM, linewidth=0.8, label=label
        )
        axes.fill_between([100 * limit, right], share, color="#fcf0f0", linewidth=0, zorder=0)
    axes.set(xscale="log", xlim=(min(0.02, right / 1000), right), ylim=(0, 101))
    axes.set(xlabel="Size of the error (%)", ylabel="Samples within that error (%)")
    style.log_ticks(axes.xaxis)
    style.legend(axes, "upper left")
    return figure


def scene_picture(scene: SceneMap, lcd: Lcd) -> Figure:
    figure, axes = _screen(lcd)
    axes.imshow(scene.picture, extent=(-0.5, lcd.width - 0.5, lcd.height - 0.5, -0.5), origin="upper")
    return figure


def error_map(scene: SceneMap, lcd: Lcd, full_scale: float) -> Figure:
    figure, axes = _screen(lcd)
    (left, right), (top, bottom) = (
        axis.nodes_px[[0, -1]] + (-axis.step_px / 2, axis.step_px / 2) for axis in (scene.grid.x, scene.grid.y)
    )
    axes.set_facecolor(_UNJUDGED)
    colours = axes.imshow(
        100 * scene.errors,
        colormaps["RdBu_r"].with_extremes(bad=_UNJUDGED),
        vmin=-100 * full_scale,
        vmax=100 * full_scale,
        extent=(left, right, bottom, top),
        origin="upper",
        interpolation="nearest",
    )
    style.colour_bar(figure, axes, colours, "Error (%)", extend="both")
    return figure


def _screen(lcd: Lcd) -> tuple[Figure, Axes]:
    figure, axes = style.image_chart(lcd.width / lcd.height, style.WIDTH_IN, style.HEIGHT_IN)
    axes.set(xlim=(-0.5, lcd.width - 0.5), ylim=(lcd.height - 0.5, -0.5))
    style.label_screen(axes)
    return figure, axes
