"""LEDs as coloured discs. One call draws all of a colour, which keeps tens of thousands quick."""

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPen, QPolygonF
from pyqtgraph.functions import arrayToQPolygonF
from scipy.spatial import KDTree

from calibrator.gui.charts.scale import Scale
from calibrator.model.record import Floats

_DIAMETER_SPACINGS = 0.8
_ROUND_FROM_SCREEN_PX = 9


class LedDots(pg.GraphicsObject):
    def __init__(self, positions_px: Floats, spacing_px: float) -> None:
        super().__init__()
        self.positions_px, self.spacing_px = positions_px, spacing_px
        self._tree = KDTree(positions_px)
        self._groups: list[tuple[QColor, QPolygonF]] = []
        self._bounds = QRectF(
            *(positions_px.min(axis=0) - spacing_px), *(np.ptp(positions_px, axis=0) + 2 * spacing_px)
        )
        self.setCacheMode(self.CacheMode.DeviceCoordinateCache)

    def colour(self, values: Floats, scale: Scale) -> None:
        levels = scale.levels(values)
        self._groups = [
            (QColor(*scale.table[level].tolist()), arrayToQPolygonF(*self.positions_px[levels == level].T))
            for level in np.unique(levels)
        ]
        self.update()

    def nearest(self, x_px: float, y_px: float) -> int | None:
        distance_px, led = self._tree.query((x_px, y_px))
        return int(led) if distance_px <= self.spacing_px else None

    def boundingRect(self) -> QRectF:
        return self._bounds

    def paint(self, painter: QPainter, *_: object) -> None:
        diameter_px = _DIAMETER_SPACINGS * self.spacing_px
        large = diameter_px * abs(painter.transform().m11()) >= _ROUND_FROM_SCREEN_PX
        painter.setRenderHint(QPainter.RenderHint.Antialiasing, large)
        cap = Qt.PenCapStyle.RoundCap if large else Qt.PenCapStyle.SquareCap
        for colour, points in self._groups:
            painter.setPen(QPen(colour, diameter_px if large else self.spacing_px, cap=cap))
            painter.drawPoints(points)
