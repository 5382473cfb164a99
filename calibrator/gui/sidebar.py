"""The six places in the order of the job, each with its state."""

from PyQt6.QtCore import QPointF, QRect, QRectF, QSize, Qt
from PyQt6.QtGui import QColor, QPainter, QPaintEvent, QPen
from PyQt6.QtWidgets import QAbstractButton, QButtonGroup, QFrame, QVBoxLayout, QWidget

from calibrator.gui.session import PLACES
from calibrator.gui.theme import theme
from calibrator.gui.widgets.controls import STRETCH, column, filled
from calibrator.gui.widgets.text import Label, plain_tooltip

_WIDTH_PX = 196
_TICK = (QPointF(-5, 0), QPointF(-1.5, 3.5), QPointF(5, -3.5))


class PlaceButton(QAbstractButton):
    """``mark`` is "done", "failed", "busy" or empty."""

    def __init__(self, number: int, name: str) -> None:
        super().__init__()
        self.number, self.state, self.mark = number, "", ""
        self.setText(name)
        self.setCheckable(True)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_Hover)

    def set_state(self, state: str, mark: str = "") -> None:
        self.state, self.mark = state, mark
        self.setAccessibleDescription(state)
        self.setToolTip(plain_tooltip(f"{state} (Ctrl+{self.number})"))
        self.update()

    def sizeHint(self) -> QSize:
        return QSize(_WIDTH_PX - 20, 2 * self.fontMetrics().height() + 22)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        palette, painter = theme.palette, QPainter(self)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if self.isChecked() or self.underMouse() or self.hasFocus():
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(palette.wash if self.isChecked() else palette.window))
            painter.drawRoundedRect(self.rect(), 6, 6)
        middle, line = self.height() // 2, self.fontMetrics().height()
        self._paint_badge(painter, QPointF(22, middle))
        room = self.width() - 48
        painter.setPen(QColor(palette.muted))
        state = self.fontMetrics().elidedText(self.state, Qt.TextElideMode.ElideRight, room)
        painter.drawText(QRect(44, middle + 1, room, line), Qt.AlignmentFlag.AlignLeft, state)
        font = self.font()
        font.setBold(True)
        painter.setFont(font)
        painter.setPen(QColor(palette.accent if self.isChecked() else palette.text))
        painter.drawText(QRect(44, middle - line - 1, room, line), Qt.AlignmentFlag.AlignLeft, self.text())

    def _paint_badge(self, painter: QPainter, centre: QPointF) -> None:
        palette = theme.palette
        fill = {"done": palette.good, "failed": palette.alarm, "busy": palette.accent}.get(self.mark)
        painter.setPen(QPen(QColor(fill or palette.rule), 1.5))
        painter.setBrush(QColor(fill or palette.surface))
        painter.drawEllipse(centre, 11, 11)
        painter.setPen(QPen(QColor(palette.on_accent if fill else palette.muted), 2))
        if self.mark == "done":
            painter.drawPolyline([centre + point for point in _TICK])
        else:
            box = QRectF(centre - QPointF(11, 11), centre + QPointF(11, 11))
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, "!" if self.mark == "failed" else str(self.number))


class Sidebar(QFrame):
    def __init__(self, *footer: QWidget) -> None:
        super().__init__()
        self.setProperty("role", "sidebar")
        self.setFixedWidth(_WIDTH_PX)
        self.places = {place: PlaceButton(number, place.title()) for number, place in enumerate(PLACES, start=1)}
        self._group = QButtonGroup(self)
        for each in self.places.values():
            self._group.addButton(each)
        name = Label("calibrator", "title")
        name.setContentsMargins(10, 0, 0, 4)
        places = column(*self.places.values())
        places.setSpacing(2)
        filled(QVBoxLayout(self), name, places, STRETCH, *footer).setContentsMargins(10, 12, 10, 14)
