"""Labels that never read their text as HTML, since names, paths and messages come from users."""

from html import escape

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QLabel, QWidget


class Label(QLabel):
    """Roles: title, heading, figure, muted, good, warning, error."""

    def __init__(self, text: str = "", role: str = "", wrap: bool = False) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setText(text)
        self.setWordWrap(wrap)
        self.setProperty("role", role)

    def say(self, text: str, role: str = "") -> None:
        self.setText(text)
        restyle(self, "role", role)


def plain_tooltip(text: str) -> str:
    """Tooltips guess whether they hold HTML, so they are given some."""
    return f"<p style='white-space: pre-wrap'>{escape(text)}</p>" if text else ""


def restyle(widget: QWidget, name: str, value: str) -> None:
    """Change a property that the stylesheet goes by."""
    if widget.property(name) != value and (style := widget.style()):
        widget.setProperty(name, value)
        style.unpolish(widget)
        style.polish(widget)
