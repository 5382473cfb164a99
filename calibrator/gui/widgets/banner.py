"""A message beside the thing that it is about."""

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QFrame, QHBoxLayout, QSizePolicy

from calibrator.gui.widgets.controls import button
from calibrator.gui.widgets.text import Label, restyle


class Banner(QFrame):
    """Hidden until it has something to say."""

    def __init__(self) -> None:
        super().__init__()
        self.label = Label(wrap=True)
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.label.setWordWrap(True)
        dismiss = button("×", self.clear, "quiet")
        dismiss.setAccessibleName("Dismiss")
        layout = QHBoxLayout(self)
        layout.setContentsMargins(10, 5, 4, 5)
        layout.addWidget(self.label, 1)
        layout.addWidget(dismiss, 0, Qt.AlignmentFlag.AlignTop)
        self.hide()

    @property
    def text(self) -> str:
        return self.label.text()

    def error(self, message: str) -> None:
        self._say(message, "error")

    def warning(self, message: str) -> None:
        self._say(message, "warning")

    def notice(self, message: str) -> None:
        self._say(message, "notice")

    def good(self, message: str) -> None:
        self._say(message, "good")

    def clear(self) -> None:
        self._say("", "notice")

    def _say(self, message: str, kind: str) -> None:
        self.label.setText(message)
        restyle(self, "banner", kind)
        self.setVisible(bool(message))
