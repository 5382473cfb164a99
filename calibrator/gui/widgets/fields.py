"""Number fields and choices that the mouse wheel changes only once they have the focus."""

from collections.abc import Mapping
from decimal import Decimal

from PyQt6.QtCore import QLocale, QSize, Qt
from PyQt6.QtGui import QValidator, QWheelEvent
from PyQt6.QtWidgets import QComboBox, QDoubleSpinBox, QSizePolicy


class Number(QDoubleSpinBox):
    """``unset`` is the text for the lowest value. No trailing zeros are shown."""

    def __init__(self, low: float, high: float, unit: str = "", decimals: int = 0, unset: str = "") -> None:
        super().__init__()
        self.setLocale(QLocale.c())
        self.setDecimals(decimals)
        self.setRange(low, high)
        self.setSuffix(f" {unit}" if unit else "")
        self.setSpecialValueText(unset)
        self.setKeyboardTracking(False)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.setMinimumWidth(72)

    def sizeHint(self) -> QSize:
        """Whatever the range, so that fields side by side are equally wide."""
        return QSize(self.minimumWidth(), super().sizeHint().height())

    def validate(self, text: str | None, position: int) -> tuple[QValidator.State, str, int]:
        """A typed comma turns into a point as it is typed, rather than vanishing as a thousands mark."""
        return super().validate((text or "").replace(",", "."), position)

    def textFromValue(self, v: float) -> str:
        return f"{Decimal(f'{v:.{self.decimals()}f}').normalize():f}"

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        if self.hasFocus():
            super().wheelEvent(event)
        elif event:
            event.ignore()


class Choice(QComboBox):
    """From values to their words."""

    def __init__(self, words: Mapping[str, str]) -> None:
        super().__init__()
        for value, text in words.items():
            self.addItem(text, value)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(self.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(8)
        self.setMaxVisibleItems(16)

    def value(self) -> str:
        return self.currentData() or ""

    def choose(self, value: str) -> None:
        self.setCurrentIndex(self.findData(value))

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        if self.hasFocus():
            super().wheelEvent(event)
        elif event:
            event.ignore()
