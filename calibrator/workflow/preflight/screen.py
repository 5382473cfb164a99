"""The pre-flight's photographs, read at LCD positions."""

import numpy as np

from calibrator.model.display import Display
from calibrator.model.record import Floats
from calibrator.photometry.dot_chart import DotChart
from calibrator.photometry.geometry import values_at
from calibrator.photometry.registration import register
from calibrator.workflow.preflight.captures import Photos
from calibrator.workflow.preflight.charts import Box


class Screen:
    """Raises ``InputError`` if the dot chart cannot be found. ``pixel_px`` is a picture pixel in LCD pixels."""

    def __init__(self, display: Display, photos: Photos) -> None:
        self.display, self._images, lcd = display, photos.images, display.lcd
        self.chart, self.whole = DotChart(lcd.width, lcd.height), Box(0, lcd.width, 0, lcd.height)
        self.geometry, _ = register(self._images["dots"], self._images["white"], self.chart)
        self.pixel_px = self.geometry.pixel_size_px(np.array([lcd.width, lcd.height]) / 2)

    def at(self, name: str, points_px: Floats) -> Floats:
        """NaN outside the camera's frame."""
        return values_at(self._images[name], self.geometry.to_picture(points_px))

    def mean(self, name: str, box: Box) -> float:
        return float(self.at(name, box.points_px(self.pixel_px / 2)).mean())
