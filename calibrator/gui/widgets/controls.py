"""Buttons and rows in one line each."""

from collections.abc import Callable

from PyQt6.QtWidgets import QBoxLayout, QHBoxLayout, QLayout, QPushButton, QVBoxLayout, QWidget

SPACING_PX = 10
STRETCH = None

Part = QWidget | QLayout | None


def button(text: str, on_click: Callable[[], object], role: str = "") -> QPushButton:
    """Roles: primary (at most one in sight), danger, quiet."""
    made = QPushButton(text)
    made.setProperty("role", role)
    made.setAutoDefault(True)  # so that Enter presses it when it has the focus
    made.clicked.connect(lambda: on_click())
    return made


def row(*parts: Part) -> QBoxLayout:
    """``STRETCH`` takes up the spare room."""
    return filled(QHBoxLayout(), *parts)


def column(*parts: Part) -> QBoxLayout:
    return filled(QVBoxLayout(), *parts)


def filled(layout: QBoxLayout, *parts: Part) -> QBoxLayout:
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(SPACING_PX)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)
    return layout
