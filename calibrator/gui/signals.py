"""PyQt's type stubs wrongly require an argument of ``pyqtSignal``, so signals are declared through this."""

from PyQt6.QtCore import pyqtSignal


def signal(*types: type) -> pyqtSignal:
    return pyqtSignal(*types)  # type: ignore[call-arg]
