"""The Verify page's plots. Errors are (estimated − measured) / measured."""

from itertools import cycle

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QRectF
from PyQt6.QtWidgets import QComboBox, QGridLayout, QHBoxLayout, QWidget

from calibrator.gui.charts.chart import BLUE, GREY, ORANGE, SERIES, Chart
from calibrator.gui.charts.scale import DIVERGING, Scale, ScaleBar
from calibrator.gui.charts.screen_map import ScreenMap, grid_rect, screen_rect
from calibrator.gui.pages.verify.outcome import Outcome
from calibrator.gui.widgets.text import Label

_CLOUD = "#3d8be0"
_HINT = "Red: the profile expects more light than was measured. Grey: the camera was too unsure to judge."


class AgreementTab(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.correlation = Chart("Measured against estimated", "Measured (cd/m²)", "Estimated (cd/m²)", True, True)
        self.distribution = Chart("Distribution of errors", "Unsigned error (%)", "Samples within it (%)")
        self.distribution.key.setOffset((-8, -8))
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 8, 0, 0)
        layout.addWidget(self.correlation)
        layout.addWidget(self.distribution)

    def draw(self, outcome: Outcome) -> None:
        self._draw_correlation(outcome)
        limits, chart = outcome.verification.limits, self.distribution
        chart.wipe()
        for each, colour in zip(outcome.distributions, cycle(SERIES)):
            chart.line(100 * each.errors, 100 * each.shares, colour, each.name)
        chart.dots([100 * limits.median, 100 * limits.p95], [50, 95], GREY, "limits: pass left of both", 10)
        widest = max(limits.p95, limits.median, *(row.agreement.p95_error for row in outcome.rows))
        chart.frame(xRange=(0, 120 * widest), yRange=(0, 100))

    def _draw_correlation(self, outcome: Outcome) -> None:
        data, chart = outcome.correlation, self.correlation
        ends_cd_m2 = data.edges_cd_m2[[0, -1]]
        low, high = np.log10(ends_cd_m2)
        density = np.log1p(data.camera_counts) / np.log1p(data.camera_counts.max())
        cloud = np.empty((*density.shape, 4), np.uint8)
        cloud[..., :3], cloud[..., 3] = pg.mkColor(_CLOUD).getRgb()[:3], np.where(density > 0, 90 + 165 * density, 0)
        chart.wipe()
        image = pg.ImageItem(cloud, axisOrder="row-major", levels=(0, 255))
        image.setRect(QRectF(low, low, high - low, high - low))
        chart.add_picture(image, -1)
        chart.dots(ends_cd_m2[:1] / 1e3, ends_cd_m2[:1] / 1e3, BLUE, "camera")  # out of sight, for the legend
        chart.line(ends_cd_m2, ends_cd_m2, GREY, dashed=True)
        measured, estimated = np.clip([data.meter_measured_cd_m2, data.meter_estimated_cd_m2], *ends_cd_m2)
        chart.dots(measured, estimated, ORANGE, "meter", 7)
        chart.frame(xRange=(low, high), yRange=(low, high))


class ErrorMapsTab(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._outcome: Outcome | None = None
        self.scene, self.bar, self.readout = QComboBox(), ScaleBar(), Label(_HINT)
        self.readout.setMinimumWidth(1)
        self.picture, self.errors = ScreenMap("Scene, as estimated", False), ScreenMap("Error", False)
        layout = QGridLayout(self)
        layout.setContentsMargins(0, 8, 0, 0)
        layout.setHorizontalSpacing(18)
        widgets: list[QWidget] = [self.picture, self.errors, self.scene, self.bar]
        for index, widget in enumerate(widgets):
            layout.addWidget(widget, index // 2, index % 2)
        layout.addWidget(self.readout, 2, 0, 1, 2)
        self.scene.currentIndexChanged.connect(self._show_scene)
        for view in (self.picture, self.errors):
            view.hovered.connect(self._read)
            view.left.connect(self._rest)

    def draw(self, outcome: Outcome) -> None:
        self._outcome = outcome
        names = [each.name for each in outcome.maps]
        self.scene.clear()
        self.scene.addItems(names)
        self.scene.setCurrentIndex(next((names.index(name) for name in outcome.failures if name in names), 0))

    def _show_scene(self, index: int) -> None:
        if self._outcome is None or index < 0:
            return
        verification, scene = self._outcome.verification, self._outcome.maps[index]
        reach = 100 * max(verification.limits.p95, *(row.agreement.p95_error for row in self._outcome.rows))
        scale, area = Scale("Error (%)", -reach, reach, DIVERGING), screen_rect(verification.run.display.lcd)
        self.picture.set_picture((255 * scene.picture).astype(np.uint8), area)
        self.errors.set_picture(scale.picture(100 * scene.errors), grid_rect(scene.grid))
        self.bar.set_scale(scale)
        for view in (self.picture, self.errors):
            view.set_area(area)

    def _read(self, x_px: float, y_px: float) -> None:
        if self._outcome is None:
            return
        scene = self._outcome.verification.scenes[self.scene.currentIndex()]
        x, y = scene.grid.x, scene.grid.y
        at = round((y_px - y.start_px) / y.step_px), round((x_px - x.start_px) / x.step_px)
        if not (0 <= at[0] < y.count and 0 <= at[1] < x.count):
            self._rest()
            return
        error = self._outcome.maps[self.scene.currentIndex()].errors[at]
        seen = (
            "not judged"
            if np.isnan(error)
            else f"measured {scene.measured_cd_m2[at]:.4g} cd/m²  ·  error {error:+z.1%}"
        )
        self.readout.setText(f"x {x_px:.0f}, y {y_px:.0f}:  estimated {scene.estimated_cd_m2[at]:.4g} cd/m²  ·  {seen}")
        for view in (self.picture, self.errors):
            view.mark((x_px, y_px))

    def _rest(self) -> None:
        self.readout.setText(_HINT)
        for view in (self.picture, self.errors):
            view.mark(None)
