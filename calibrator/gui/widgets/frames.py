"""Pages, cards and empty states. At 1366×768 a page has about 1150×640 pixels."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QFrame, QPushButton, QScrollArea, QVBoxLayout, QWidget

from calibrator.gui.widgets.banner import Banner
from calibrator.gui.widgets.controls import STRETCH, Part, column, filled, row
from calibrator.gui.widgets.task_bar import TaskBar
from calibrator.gui.widgets.text import Label


class Page(QWidget):
    """From the top: title with ``header`` (a row for buttons), ``banner``, ``task_bar``, and ``body`` to fill."""

    def __init__(self, title: str, subtitle: str = "") -> None:
        super().__init__()
        self.title, self.subtitle = Label(title, "title"), Label(subtitle, "muted", wrap=True)
        self.header, self.banner, self.task_bar, self.body = row(), Banner(), TaskBar(), column()
        titles = column(self.title, self.subtitle)
        titles.setSpacing(0)
        top = row(titles, self.header)
        top.setStretch(0, 1)
        layout = filled(QVBoxLayout(self), top, self.banner, self.task_bar)
        layout.addLayout(self.body, 1)
        layout.setContentsMargins(18, 12, 18, 14)


class Card(QFrame):
    """``header`` is the row of the heading, with room at its right; ``body`` is a column."""

    def __init__(self, heading: str = "", *parts: Part) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.heading = Label(heading, "heading")
        self.header, self.body = row(self.heading, STRETCH), column(*parts)
        layout = filled(QVBoxLayout(self), self.header)
        layout.addLayout(self.body, 1)
        layout.setContentsMargins(12, 10, 12, 12)
        if not heading:
            self.heading.hide()


class EmptyState(QWidget):
    """Says what will be here, and offers the way to get it."""

    def __init__(self, heading: str, text: str, *buttons: QPushButton) -> None:
        super().__init__()
        self.heading, self.text = Label(heading, "heading"), Label(text, "muted", wrap=True)
        for label in (self.heading, self.text):
            label.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.text.setFixedWidth(460)
        centred = row(STRETCH, self.text, STRETCH), row(STRETCH, *buttons, STRETCH)
        filled(QVBoxLayout(self), STRETCH, self.heading, *centred, STRETCH)


def scrolling(content: QWidget) -> QScrollArea:
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setWidget(content)
    return area
