"""The LED layout as seen from the front, with the chain and its numbers."""

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QPointF, QRectF, Qt, pyqtSlot
from PyQt6.QtGui import QColor, QPainter, QPen, QPolygonF

from calibrator.gui.signals import signal
from calibrator.gui.theme import theme
from calibrator.gui.widgets.plot import Plot
from calibrator.model.display import Display

_NUMBERED_FROM_SCREEN_PX = 24
_CHAINED_FROM_SCREEN_PX = 7


class _Leds(pg.GraphicsObject):
    """Drawn in screen pixels, so that numbers appear as zooming makes room for them."""

    def __init__(self, display: Display) -> None:
        super().__init__()
        self.positions_px, self.spacing_px = display.leds.positions_px, display.led_spacing_px
        self.lit: int | None = None
        self._lcd = QRectF(-0.5, -0.5, display.lcd.width, display.lcd.height)
        corner, size = self.positions_px.min(axis=0), np.ptp(self.positions_px, axis=0)
        margin = max(self.spacing_px / 2, 0.02 * display.lcd.width)
        self._bounds = self._lcd.united(QRectF(*(corner - margin), *(size + 2 * margin)))

    def boundingRect(self) -> QRectF:
        return self._bounds

    def paint(self, painter: QPainter, *_: object) -> None:
        palette, to_screen, view = theme.palette, painter.transform(), self.getViewWidget().rect()
        painter.resetTransform()
        painter.setPen(QColor(palette.muted))
        painter.setBrush(QColor(palette.window))
        painter.drawRect(to_screen.mapRect(self._lcd))
        points = self.positions_px * (to_screen.m11(), to_screen.m22()) + (to_screen.dx(), to_screen.dy())
        gap = self.spacing_px * abs(to_screen.m11())
        seen = np.flatnonzero(((points > -gap) & (points < (view.width() + gap, view.height() + gap))).all(axis=1))
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, gap >= _CHAINED_FROM_SCREEN_PX)
        if gap >= _CHAINED_FROM_SCREEN_PX:
            self._paint_chain(painter, points, seen, gap)
        diameter = min(0.8 * gap, 38)
        numbered = gap >= _NUMBERED_FROM_SCREEN_PX
        dots = QPolygonF([QPointF(x, y) for x, y in points[seen].tolist()])
        for colour, size in ((palette.accent, diameter), (palette.surface, diameter - 2.5)) if numbered else ():
            painter.setPen(QPen(QColor(colour), size, cap=Qt.PenCapStyle.RoundCap))
            painter.drawPoints(dots)
        if numbered:
            for led in seen.tolist():
                _write(painter, points[led], led, diameter, palette.text)
        else:
            painter.setPen(QPen(QColor(palette.accent), 0.5 * gap, cap=Qt.PenCapStyle.RoundCap))
            painter.drawPoints(dots)
        for marked, colour in {len(points) - 1: palette.grey, 0: palette.good, self.lit: palette.warning}.items():
            if marked is not None:
                size = diameter if numbered else _NUMBERED_FROM_SCREEN_PX
                painter.setRenderHint(QPainter.RenderHint.Antialiasing)
                painter.setPen(QPen(QColor(colour), size + 4 * (marked == self.lit), cap=Qt.PenCapStyle.RoundCap))
                painter.drawPoint(QPointF(*points[marked]))
                _write(painter, points[marked], marked, size, palette.on_accent)

    def _paint_chain(self, painter: QPainter, points: np.ndarray, seen: np.ndarray, gap: float) -> None:
        """Long returns are faint, so that they do not hide the way that the chain runs."""
        starts = seen[seen < len(points) - 1]
        long = np.linalg.norm(points[starts + 1] - points[starts], axis=1) > 2.5 * gap
        for links, colour in ((starts[long], theme.palette.rule), (starts[~long], theme.palette.accent)):
            painter.setPen(QColor(colour))
            for led in links:
                painter.drawLine(QPointF(*points[led]), QPointF(*points[led + 1]))


def _write(painter: QPainter, point: np.ndarray, led: int, diameter: float, colour: str) -> None:
    font = painter.font()
    font.setPixelSize(int(min(13, 1.3 * diameter / max(len(str(led)), 3))))
    painter.setFont(font)
    painter.setPen(QColor(colour))
    box = QRectF(point[0] - diameter, point[1] - diameter, 2 * diameter, 2 * diameter)
    painter.drawText(box, Qt.AlignmentFlag.AlignCenter, str(led))


class LayoutDrawing(Plot):
    led_clicked = signal(int)

    def __init__(self) -> None:
        super().__init__("x (LCD pixels)", "y (LCD pixels)")
        self.leds: _Leds | None = None
        self.showGrid(x=False, y=False)
        self.setAspectLocked()
        self.invertY()
        self.scene().sigMouseClicked.connect(self._on_click)
        theme.changed.connect(self._repaint)

    def draw(self, display: Display) -> None:
        self.clear()
        self.leds = _Leds(display) if display.has_leds else None
        if self.leds:
            self.addItem(self.leds)
        else:
            places_px, lcd_px = (
                display.emitter_places_px,
                np.array([(0, 0), (display.lcd.width, display.lcd.height)]) - 0.5,
            )
            for (first, last), style in ((lcd_px, Qt.PenStyle.SolidLine), (places_px[[0, -1]], Qt.PenStyle.DashLine)):
                corners = np.array([first, (last[0], first[1]), last, (first[0], last[1]), first])
                self.plot(corners, pen=pg.mkPen(theme.palette.accent, width=2, style=style))
        self.enableAutoRange()

    def light(self, led: int | None) -> None:
        if self.leds:
            self.leds.lit = led
        self._repaint()

    @pyqtSlot()
    def _repaint(self) -> None:
        if self.leds:
            self.leds.update()

    def _on_click(self, event: pg.GraphicsScene) -> None:
        if self.leds:
            at = self.getViewBox().mapSceneToView(event.scenePos())
            distances_px = np.linalg.norm(self.leds.positions_px - (at.x(), at.y()), axis=1)
            if distances_px.min() < self.leds.spacing_px:
                self.led_clicked.emit(int(distances_px.argmin()))
