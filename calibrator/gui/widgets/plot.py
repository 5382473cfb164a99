"""Plots in the theme's colours."""

from html import escape

import pyqtgraph as pg
from PyQt6.QtCore import pyqtSlot

from calibrator.gui.theme import theme

pg.setConfigOptions(antialias=True, imageAxisOrder="row-major")


class PlainAxis(pg.AxisItem):
    """Logarithmic ticks as 0.01, 1 and 100, labelled only at the decades if there are several."""

    def logTickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        few_decades = abs(self.range[1] - self.range[0]) < 1.5
        return [f"{10.0**value:.6g}" if few_decades or abs(value - round(value)) < 1e-6 else "" for value in values]


class Plot(pg.PlotWidget):
    """Axis labels carry their units, as in ``Plot("LCD code", "Luminance (cd/m²)", log_y=True)``.

    Frame and axes follow the theme. Curves are the caller's to draw again on ``theme.changed``.
    """

    def __init__(self, x_label: str, y_label: str, log_x: bool = False, log_y: bool = False) -> None:
        super().__init__(axisItems={side: PlainAxis(side, maxTickLength=4) for side in ("bottom", "left")})
        self._labels = {"bottom": x_label, "left": y_label}
        for side in self._labels:
            self.getAxis(side).enableAutoSIPrefix(False)
            self.getAxis(side).setStyle(maxTickLevel=1, maxTextLevel=1)
        self.setLogMode(log_x, log_y)
        self.setMenuEnabled(False)
        self.showGrid(x=True, y=True, alpha=0.35)
        self.setMinimumSize(160, 110)
        self._colour()
        theme.changed.connect(self._colour)

    @pyqtSlot()
    def _colour(self) -> None:
        palette = theme.palette
        self.setBackground(palette.surface)
        for side, label in self._labels.items():
            axis = self.getAxis(side)
            axis.setPen(palette.rule)
            axis.setTextPen(palette.muted)
            axis.setLabel(escape(label), color=palette.muted)
