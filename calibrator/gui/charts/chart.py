"""A titled plot whose curves follow the theme. The wheel zooms, and a double click shows everything again."""

import pyqtgraph as pg
from numpy.typing import ArrayLike
from PyQt6.QtCore import Qt, pyqtSlot
from PyQt6.QtGui import QMouseEvent

from calibrator.gui.theme import theme
from calibrator.gui.widgets.plot import Plot

# Colours are named by their field in the theme's palette.
BLUE, ORANGE, GREY = "accent", "warning", "muted"
SERIES = (BLUE, ORANGE, "good", "red", "grey")

_AXIS_WIDTH_PX = 62


class Chart(Plot):
    def __init__(self, title: str, x: str, y: str, log_x: bool = False, log_y: bool = False) -> None:
        super().__init__(x, y, log_x, log_y)
        self._title = title
        self._home: dict[str, tuple[float, float]] = {}
        self._inks: dict[pg.PlotDataItem, str] = {}
        self._pictures: list[pg.GraphicsObject] = []
        self.plotItem.hideButtons()
        self.plotItem.layout.setContentsMargins(4, 4, 14, 4)
        self.plotItem.getAxis("left").setWidth(_AXIS_WIDTH_PX)
        self.key = self.plotItem.addLegend(offset=(8, 4), verticalSpacing=-7)
        self.setAccessibleName(title)
        self.recolour()
        theme.changed.connect(self.recolour)

    def wipe(self) -> None:
        self.plotItem.clear()
        self._inks.clear()
        self._pictures.clear()
        self.frame()

    def line(self, x: ArrayLike, y: ArrayLike, colour: str, name: str | None = None, dashed: bool = False) -> None:
        pen = pg.mkPen(width=1 if dashed else 1.6, style=Qt.PenStyle.DashLine if dashed else None)
        self._ink(self.plotItem.plot(x, y, pen=pen, name=name, connect="finite"), colour)

    def dots(self, x: ArrayLike, y: ArrayLike, colour: str, name: str | None = None, size: int = 5) -> None:
        self._ink(self.plotItem.plot(x, y, pen=None, name=name, symbol="o", symbolSize=size, symbolPen=None), colour)

    def add_picture(self, item: pg.GraphicsObject, layer: int = 0) -> None:
        """Anything with colours of its own, which dim mode has to dim."""
        item.setZValue(layer)
        item.setOpacity(theme.palette.picture_opacity)
        self._pictures.append(item)
        self.plotItem.addItem(item, ignoreBounds=True)

    def frame(self, **ranges: tuple[float, float]) -> None:
        """Show everything, or ``xRange`` and ``yRange`` in the axes' own terms: decades, if logarithmic."""
        self._home = ranges
        self.plotItem.enableAutoRange()
        if ranges:
            self.plotItem.setRange(**ranges, padding=0.02)

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.frame(**self._home)

    @pyqtSlot()
    def recolour(self) -> None:
        palette = theme.palette
        self.plotItem.setTitle(self._title or None, color=palette.text, bold=True, size="10pt")
        self.key.setLabelTextColor(palette.text)
        for _, label in self.key.items:
            label.setText(label.text, color=palette.text)
        for item, colour in self._inks.items():
            self._ink(item, colour)
        for picture in self._pictures:
            picture.setOpacity(palette.picture_opacity)

    def _ink(self, item: pg.PlotDataItem, colour: str) -> None:
        self._inks[item] = colour
        ink = pg.mkColor(getattr(theme.palette, colour))
        if item.opts["symbol"]:
            item.setSymbolBrush(ink)
        else:
            item.opts["pen"].setColor(ink)
            item.setPen(item.opts["pen"])
