"""A small picture that keeps its shape, with a place to aim at."""

import numpy as np
from PyQt6.QtCore import QPointF, QRectF, QSizeF, Qt
from PyQt6.QtGui import QColor, QImage, QPainter, QPaintEvent, QPen
from PyQt6.QtWidgets import QSizePolicy, QWidget

from calibrator.gui.theme import theme
from calibrator.model.record import Integers


class Picture(QWidget):
    def __init__(self, placeholder: str) -> None:
        super().__init__()
        self.placeholder = placeholder
        self.image: QImage | None = None
        self.aim: tuple[float, float] | None = None
        self.setMinimumSize(120, 60)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)

    def set_picture(self, rgb: Integers | None, aim: tuple[float, float] | None = None) -> None:
        """``aim`` is in fractions of the width and the height."""
        self.image, self.aim = None, aim
        if rgb is not None:
            height, width, _ = rgb.shape
            codes = np.ascontiguousarray(rgb, np.uint8).tobytes()
            self.image = QImage(codes, width, height, 3 * width, QImage.Format.Format_RGB888).copy()
        self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        palette, painter, whole = theme.palette, QPainter(self), QRectF(self.rect())
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform)
        if self.image is None:
            painter.fillRect(whole, QColor(palette.window))
            painter.setPen(QColor(palette.muted))
            painter.drawText(whole, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, self.placeholder)
            return
        area = QRectF(QPointF(), QSizeF(self.image.size()).scaled(whole.size(), Qt.AspectRatioMode.KeepAspectRatio))
        area.moveCenter(whole.center())
        painter.setOpacity(palette.picture_opacity)
        painter.drawImage(area, self.image)
        painter.setOpacity(1)
        painter.setPen(QColor(palette.rule))
        painter.drawRect(area)
        if self.aim:
            centre = area.topLeft() + QPointF(self.aim[0] * area.width(), self.aim[1] * area.height())
            for colour, width in ((palette.surface, 4), (palette.warning, 2)):
                painter.setPen(QPen(QColor(colour), width))
                painter.drawEllipse(centre, 9, 9)
                for way in (QPointF(1, 0), QPointF(-1, 0), QPointF(0, 1), QPointF(0, -1)):
                    painter.drawLine(centre + way * 5, centre + way * 15)
