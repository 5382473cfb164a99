"""The look that all plots share. Margins are fixed, because a layout engine would double the drawing time."""

import base64
import io
from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

INK, MUTED, RULE, WASH = "#1b2430", "#5b6675", "#c5ccd6", "#e9ecf1"
BLUE, ORANGE, ALARM = "#1763a6", "#d9730d", "#c22b2b"
CHANNEL_COLOURS = {"grey": "#39424f", "red": "#d1403a", "green": "#2a9455", "blue": "#2f6bd0"}
# No dark end, so that black arrows show on every LED.
PEAK_COLOURS = LinearSegmentedColormap.from_list("peaks", ["#5876c4", "#3fa7b8", "#7fcb87", "#fbe64d"])
TEXT_PT = 9

WIDTH_IN, HEIGHT_IN = 5.8, 4.2
_LEFT_IN, _RIGHT_IN, _BOTTOM_IN, _TOP_IN = 0.72, 0.16, 0.5, 0.1
_COLOUR_BAR_IN = 0.85
_RASTER_DPI = 150


def chart() -> tuple[Figure, Axes]:
    figure = _figure(WIDTH_IN, HEIGHT_IN)
    return figure, _chart_axes(figure, _BOTTOM_IN, HEIGHT_IN - _TOP_IN)


def chart_with_errors() -> tuple[Figure, Axes, Axes]:
    """A plot above a strip for its residuals."""
    figure = _figure(WIDTH_IN, HEIGHT_IN)
    main, strip = _chart_axes(figure, 1.55, HEIGHT_IN - _TOP_IN), _chart_axes(figure, _BOTTOM_IN, 1.4)
    main.sharex(strip)
    main.tick_params(labelbottom=False)
    return figure, main, strip


def image_chart(aspect: float, width_in: float, max_height_in: float) -> tuple[Figure, Axes]:
    """Axes ``aspect`` times as wide as they are high, centred, with room for a colour bar."""
    room_in = width_in - _LEFT_IN - _COLOUR_BAR_IN
    image_height_in = min(room_in / aspect, max_height_in - _BOTTOM_IN - _TOP_IN)
    figure = _figure(width_in, image_height_in + _BOTTOM_IN + _TOP_IN)
    left_in = _LEFT_IN + (room_in - aspect * image_height_in) / 2
    return figure, _axes(figure, left_in, _BOTTOM_IN, aspect * image_height_in, image_height_in)


def colour_bar(
    figure: Figure,
    beside: Axes,
    colours: ScalarMappable,
    label: str,
    extend: Literal["neither", "both", "min"] = "neither",
) -> Colorbar:
    left_in, bottom_in, width_in, height_in = np.tile(figure.get_size_inches(), 2) * beside.get_position().bounds
    axes = _axes(figure, left_in + width_in + 0.1, bottom_in, 0.11, height_in)
    bar = figure.colorbar(colours, cax=axes, extend=extend, format=FuncFormatter(_plain))
    bar.set_label(label)
    if not isinstance(colours.norm, LogNorm):
        bar.set_ticks(MaxNLocator(6, steps=[1, 2, 5, 10]))
    bar.minorticks_off()
    axes.spines["outline"].set_visible(False)
    return bar


def label_screen(axes: Axes) -> None:
    axes.set(xlabel="x (LCD pixels)", ylabel="y (LCD pixels)")


def log_ticks(axis: Axis) -> None:
    """Plain numbers at the decades, and between them if there are few. Call it once the limits are set."""
    low, high = axis.get_view_interval()
    axis.set_major_locator(LogLocator(subs=(1,) if high > 100 * low else (1, 2, 5), numticks=12))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(FuncFormatter(_plain))


def legend(
    axes: Axes, place: Literal["best", "upper left", "upper right", "lower left", "lower right"], indent: float = 0
) -> None:
    box = axes.legend(
        loc=place,
        bbox_to_anchor=(indent, 0, 1 - indent, 1),
        fontsize=TEXT_PT - 0.5,
        labelcolor=INK,
        edgecolor="none",
        framealpha=0.85,
    )
    for text in box.get_texts():
        text.set_parse_math(False)


def as_svg(figure: Figure) -> str:
    """A data URI, for plots of lines."""
    content = io.BytesIO()
    figure.savefig(content, format="svg", dpi=_RASTER_DPI, metadata=dict.fromkeys(["Creator", "Date"]))
    return _data_uri("svg+xml", content)


def as_jpeg(figure: Figure) -> str:
    """A data URI, for maps, whose noise would make a lossless file large."""
    content = io.BytesIO()
    figure.savefig(
        content, format="jpeg", dpi=_RASTER_DPI, pil_kwargs={"quality": 82, "optimize": True, "subsampling": 0}
    )
    return _data_uri("jpeg", content)


def _data_uri(kind: str, content: io.BytesIO) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content.getvalue()).decode()}"


def _plain(value: float, _position: int | None) -> str:
    return f"{round(value, 9):g}".replace("-", "−")


def _figure(width_in: float, height_in: float) -> Figure:
    figure = Figure((width_in, height_in), facecolor="white")
    figure.set_layout_engine("none")
    FigureCanvasAgg(figure)
    return figure


def _chart_axes(figure: Figure, bottom_in: float, top_in: float) -> Axes:
    axes = _axes(figure, _LEFT_IN, bottom_in, WIDTH_IN - _LEFT_IN - _RIGHT_IN, top_in - bottom_in)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color=WASH, linewidth=0.7)
    axes.set_axisbelow(True)
    return axes


def _axes(figure: Figure, left_in: float, bottom_in: float, width_in: float, height_in: float) -> Axes:
    across_in, down_in = figure.get_size_inches()
    axes = figure.add_axes((left_in / across_in, bottom_in / down_in, width_in / across_in, height_in / down_in))
    axes.set_facecolor("white")
    axes.spines[:].set_color(RULE)
    axes.tick_params(color=RULE, labelcolor=MUTED, labelsize=TEXT_PT - 0.5, length=3)
    for axis, length_in in ((axes.xaxis, width_in), (axes.yaxis, height_in)):
        axis.label.set(color=INK, fontsize=TEXT_PT)
        axis.set_major_locator(MaxNLocator(int(np.clip(2 * length_in, 3, 7)), steps=[1, 2, 5, 10]))
        axis.set_major_formatter(FuncFormatter(_plain))
    return axes
