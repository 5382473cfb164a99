"""False colours, and the bar that explains them."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PyQt6.QtCore import QRect, Qt
from PyQt6.QtGui import QColor, QLinearGradient, QPainter, QPaintEvent
from PyQt6.QtWidgets import QWidget

from calibrator.gui.theme import theme
from calibrator.model.record import Floats, Integers

Picture = NDArray[np.uint8]

DIVERGING = "CET-D1"
_LEVELS = 255
_NO_VALUE = (96, 96, 96)
_BAR_HEIGHT_PX = 9


@cache
def _table(name: str) -> Picture:
    """The last row is for NaN."""
    colours = pg.colormap.get(name).getLookupTable(nPts=_LEVELS, alpha=False)
    return np.vstack([colours, _NO_VALUE]).astype(np.uint8)


@dataclass(frozen=True)
class Scale:
    """Values beyond the ends get the ends' colours."""

    label: str
    low: float
    high: float
    colours: str = "viridis"
    log: bool = False

    @property
    def table(self) -> Picture:
        return _table(self.colours)

    def shares(self, values: Floats) -> Floats:
        clipped = np.clip(values, self.low, self.high)
        if self.log:
            return np.log(clipped / self.low) / np.log(self.high / self.low)
        return (clipped - self.low) / max(self.high - self.low, 1e-12)

    def levels(self, values: Floats) -> Integers:
        return np.nan_to_num(np.rint(self.shares(values) * (_LEVELS - 1)), nan=_LEVELS).astype(np.uint8)

    def picture(self, values: Floats) -> Picture:
        return self.table[self.levels(values)]

    def ticks(self) -> Floats:
        if self.log:
            return 10 ** np.arange(np.ceil(np.log10(self.low)), np.floor(np.log10(self.high)) + 1)
        return np.linspace(self.low, self.high, 5)


class ScaleBar(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.scale: Scale | None = None
        self.setFixedHeight(_BAR_HEIGHT_PX + self.fontMetrics().height() + 8)
        self.setMinimumWidth(260)

    def set_scale(self, scale: Scale | None) -> None:
        self.scale = scale
        self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        if (scale := self.scale) is None:
            return
        painter, text_px = QPainter(self), self.fontMetrics().horizontalAdvance(scale.label)
        painter.drawText(self.rect(), Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignTop, scale.label)
        bar = QRect(text_px + 24, 4, self.width() - text_px - 48, _BAR_HEIGHT_PX)
        gradient = QLinearGradient(bar.left(), 0, bar.right(), 0)
        for level in np.linspace(0, _LEVELS - 1, 33).astype(int):
            gradient.setColorAt(level / (_LEVELS - 1), QColor(*scale.table[level].tolist()))
        painter.setOpacity(theme.palette.picture_opacity)
        painter.fillRect(bar, gradient)
        painter.setOpacity(1)
        for tick, share in zip(scale.ticks(), scale.shares(scale.ticks()), strict=True):
            x = round(bar.left() + share * (bar.width() - 1))
            painter.drawLine(x, bar.bottom(), x, bar.bottom() + 3)
            text = f"{tick:,.0f}" if abs(tick) >= 100 else f"{tick:z.3g}"
            painter.drawText(QRect(x - 40, bar.bottom() + 4, 80, 30), Qt.AlignmentFlag.AlignHCenter, text)
        painter.end()
