"""Exhibits as tiles and plots, in a column that scrolls."""

import numpy as np
from PyQt6.QtCore import QRectF
from PyQt6.QtWidgets import QGridLayout, QScrollArea, QVBoxLayout, QWidget

from calibrator.analysis import exhibits
from calibrator.gui.charts.chart import SERIES, Chart
from calibrator.gui.charts.scale import DIVERGING, Scale, ScaleBar
from calibrator.gui.charts.screen_map import ScreenMap
from calibrator.gui.widgets.controls import STRETCH, filled
from calibrator.gui.widgets.frames import Card
from calibrator.gui.widgets.text import Label

_TILE_COLUMNS = 3
_PLOT_HEIGHT_PX = 270


class Tiles(QGridLayout):
    def __init__(self) -> None:
        super().__init__()
        self.tiles: dict[str, Card] = {}

    def draw(self, facts: tuple[exhibits.Fact, ...]) -> None:
        for tile in self.tiles.values():
            self.removeWidget(tile)
            tile.deleteLater()
        self.tiles = {fact.name: _tile(fact) for fact in facts}
        for index, tile in enumerate(self.tiles.values()):
            self.addWidget(tile, index // _TILE_COLUMNS, index % _TILE_COLUMNS)
        for column in range(_TILE_COLUMNS):
            self.setColumnStretch(column, 1)


def _tile(fact: exhibits.Fact) -> Card:
    remark = Label(fact.remark, "muted", wrap=True)
    tile = Card("", Label(fact.name), Label(fact.value, "figure"), remark)
    tile.body.setSpacing(0)
    return tile


class ExhibitsView(QScrollArea):
    def __init__(self) -> None:
        super().__init__()
        self.titles: list[str] = []
        self.setWidgetResizable(True)
        self.setFrameShape(QScrollArea.Shape.NoFrame)

    def draw(self, shown: list[exhibits.Exhibit]) -> None:
        self.titles, content = [exhibit.title for exhibit in shown], QWidget()
        layout = QVBoxLayout(content)
        for exhibit in shown:
            tiles, plots = Tiles(), QGridLayout()
            tiles.draw(exhibit.facts)
            for index, plot in enumerate(exhibit.plots):
                plots.addWidget(_captioned(plot), index // 2, index % 2)
            for column in (0, 1):
                plots.setColumnStretch(column, 1)
            filled(layout, Label(exhibit.title, "heading"), tiles, plots)
        filled(layout, STRETCH).setContentsMargins(0, 8, 8, 0)
        self.setWidget(content)


def _captioned(plot: exhibits.Chart | exhibits.Map) -> QWidget:
    parts = [_chart(plot)] if isinstance(plot, exhibits.Chart) else _map(plot)
    parts[0].setFixedHeight(_PLOT_HEIGHT_PX)
    parts[0].plotItem.setMouseEnabled(False, False)  # the wheel scrolls the page
    widget = QWidget()
    filled(QVBoxLayout(widget), *parts, Label(plot.caption, "muted", wrap=True), STRETCH)
    return widget


def _chart(plot: exhibits.Chart) -> Chart:
    chart, names = (
        Chart(plot.title, plot.x_label, plot.y_label, plot.log_x, plot.log_y),
        [each.name for each in plot.series],
    )
    for index, series in enumerate(plot.series):
        colour = series.name if series.name in ("red", "green", "blue") else SERIES[index % len(SERIES)]
        y = np.where(series.y > 0, series.y, np.nan) if plot.log_y else series.y
        (chart.line if series.style == "line" else chart.dots)(
            series.x, y, colour, series.name if len(names) > 1 else None
        )
    chart.key.setOffset(_emptiest_corner(plot))
    return chart


def _emptiest_corner(plot: exhibits.Chart) -> tuple[int, int]:
    """As an offset for the key."""
    shares = []
    for axis, is_log in (("x", plot.log_x), ("y", plot.log_y)):
        values = np.concatenate([getattr(series, axis) for series in plot.series]).astype(float)
        values = np.log(np.where(values > 0, values, np.nan)) if is_log else values
        shares.append((values - np.fmin.reduce(values)) / max(np.fmax.reduce(values) - np.fmin.reduce(values), 1e-12))
    corners = {(8, 4): (0, 1), (-8, 4): (1, 1), (-8, -8): (1, 0), (8, -8): (0, 0)}
    return max(corners, key=lambda offset: np.fmin.reduce(np.hypot(*(shares - np.array(corners[offset])[:, None]))))


def _map(plot: exhibits.Map) -> list:
    low, high = float(np.nanmin(plot.values)), float(np.nanmax(plot.values))
    reach = max(-low, high, 1e-6)
    scale = (
        Scale(plot.label, -reach, reach, DIVERGING)
        if plot.signed
        else Scale(plot.label, low, max(high, low + 1e-6), "viridis")
    )
    picture, bar, area = ScreenMap(plot.title), ScaleBar(), QRectF(-0.5, -0.5, *plot.size_px)
    picture.set_picture(scale.picture(plot.values), area)
    picture.set_area(area)
    bar.set_scale(scale)
    return [picture, bar]
