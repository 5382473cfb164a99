"""A picture or the LEDs in the screen's coordinates, with y down."""

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from PyQt6.QtCore import QEvent, QPointF, QRectF
from pyqtgraph.GraphicsScene.mouseEvents import MouseClickEvent

from calibrator.gui.charts.chart import Chart
from calibrator.gui.charts.led_dots import LedDots
from calibrator.gui.charts.scale import Picture
from calibrator.gui.signals import signal
from calibrator.model.display import Lcd
from calibrator.model.grid import Grid
from calibrator.model.record import Floats

_SMALL_PICTURE_PX = 64


def screen_rect(lcd: Lcd) -> QRectF:
    return QRectF(-0.5, -0.5, lcd.width, lcd.height)


def grid_rect(grid: Grid) -> QRectF:
    x, y = grid.x, grid.y
    return QRectF(x.start_px - x.step_px / 2, y.start_px - y.step_px / 2, x.count * x.step_px, y.count * y.step_px)


class ScreenMap(Chart):
    hovered = signal(float, float)
    clicked = signal(float, float)
    left = signal()

    def __init__(self, title: str = "", axes: bool = True) -> None:
        super().__init__(title, "x (LCD pixels)", "y (LCD pixels)")
        self.plotItem.invertY()
        self.plotItem.setAspectLocked()
        self.plotItem.showGrid(False, False)
        if not axes:
            self.plotItem.showAxes(False)
            self.plotItem.layout.setContentsMargins(0, 0, 0, 0)
        self.image = pg.ImageItem(axisOrder="row-major")
        self.leds: LedDots | None = None
        self._outline = pg.PlotCurveItem(pen=pg.mkPen("#8a919c"))
        self._marker = pg.ScatterPlotItem(symbol="o", size=12, brush=None, pen=pg.mkPen("w", width=2))
        self._shadow = pg.ScatterPlotItem(symbol="o", size=12, brush=None, pen=pg.mkPen("k", width=4))
        for height, item in enumerate((self.image, self._outline, self._shadow, self._marker)):
            self.add_picture(item, 10 * height - 10)
        self.scene().sigMouseMoved.connect(self._on_move)
        self.scene().sigMouseClicked.connect(self._on_click)

    def set_area(self, area: QRectF) -> None:
        left, right, top, bottom = area.left(), area.right(), area.top(), area.bottom()
        self._outline.setData([left, right, right, left, left], [top, top, bottom, bottom, top])
        if (home := {"xRange": (left, right), "yRange": (top, bottom)}) != self._home:
            self.frame(**home)

    def set_picture(self, picture: Picture | None, area: QRectF) -> None:
        if picture is None:
            self.image.clear()
        else:
            self.image.setAutoDownsample(min(picture.shape[:2]) > _SMALL_PICTURE_PX)
            self.image.setImage(picture, levels=(0, 255), rect=area)

    def set_leds(self, positions_px: Floats, spacing_px: float) -> LedDots:
        if self.leds is None or not np.array_equal(self.leds.positions_px, positions_px):
            if self.leds is not None:
                self.plotItem.removeItem(self.leds)
                self._pictures.remove(self.leds)
            self.leds = LedDots(positions_px, spacing_px)
            self.add_picture(self.leds)
        return self.leds

    def mark(self, point_px: ArrayLike | None) -> None:
        for ring in (self._shadow, self._marker):
            ring.setData(pos=np.empty((0, 2)) if point_px is None else np.array([point_px]))

    def leaveEvent(self, event: QEvent) -> None:
        self.left.emit()
        super().leaveEvent(event)

    def _on_move(self, at: QPointF) -> None:
        point = self.plotItem.vb.mapSceneToView(at)
        self.hovered.emit(point.x(), point.y())

    def _on_click(self, event: MouseClickEvent) -> None:
        point = self.plotItem.vb.mapSceneToView(event.scenePos())
        self.clicked.emit(point.x(), point.y())
