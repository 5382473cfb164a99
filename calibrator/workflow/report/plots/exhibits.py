"""Drawing an exhibit's charts and maps."""

import numpy as np
from matplotlib.figure import Figure

from calibrator.analysis.exhibits import Chart, Map
from calibrator.workflow.report.plots import style

_SERIES_COLOURS = (style.BLUE, style.ORANGE, "#2a9455", "#8450a8", style.MUTED, style.ALARM)


def data_uri(plot: Chart | Map) -> str:
    return style.as_svg(_chart(plot)) if isinstance(plot, Chart) else style.as_jpeg(_map(plot))


def _chart(chart: Chart) -> Figure:
    figure, axes = style.chart()
    names = list(dict.fromkeys(series.name for series in chart.series))
    unlabelled = set(names)
    for series in chart.series:
        colour = style.CHANNEL_COLOURS.get(
            series.name, _SERIES_COLOURS[names.index(series.name) % len(_SERIES_COLOURS)]
        )
        marks, label = "-" if series.style == "line" else "o", series.name if series.name in unlabelled else None
        axes.plot(series.x, series.y, marks, color=colour, linewidth=1.3, markersize=3.6, label=label)
        unlabelled.discard(series.name)
    axes.set(xlabel=chart.x_label, ylabel=chart.y_label)
    for log, set_scale, axis in (
        (chart.log_x, axes.set_xscale, axes.xaxis),
        (chart.log_y, axes.set_yscale, axes.yaxis),
    ):
        if log:
            set_scale("log", nonpositive="mask")
            style.log_ticks(axis)
    if len(names) > 1:
        style.legend(axes, "best")
    return figure


def _map(picture: Map) -> Figure:
    width, height = picture.size_px
    figure, axes = style.image_chart(width / height, style.WIDTH_IN, style.HEIGHT_IN)
    colours = axes.imshow(
        picture.values, "RdBu_r" if picture.signed else "viridis", extent=(-0.5, width - 0.5, height - 0.5, -0.5)
    )
    if picture.signed:
        reach = float(np.abs(np.nan_to_num(picture.values)).max()) or 1.0
        colours.set_clim(-reach, reach)
    style.label_screen(axes)
    style.colour_bar(figure, axes, colours, picture.label)
    return figure
