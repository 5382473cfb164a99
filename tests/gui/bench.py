"""A small virtual bench that the window opens, and that a test can watch and break."""

from types import SimpleNamespace

from PyQt6.QtCore import Qt
from PyQt6.QtTest import QTest

from calibrator import bench
from calibrator.virtual.bench import VirtualBench
from tests.firmware_protocol.bench import small_display

DISPLAY = small_display()


def watched_bench(monkeypatch):
    virtual = VirtualBench(DISPLAY)
    monkeypatch.setattr(bench, "VirtualBench", lambda display, seed: virtual)
    return SimpleNamespace(**vars(virtual), lit=lambda: virtual.output.frame.leds.nonzero()[0].tolist())


def click(button):
    assert button.isVisible() and button.isEnabled(), button.text()
    QTest.mouseClick(button, Qt.MouseButton.LeftButton)


def type_in(field, text):
    field.selectAll()
    QTest.keyClicks(field, text)
    QTest.keyClick(field, Qt.Key.Key_Return)


def pick(choice, value):
    choice.choose(value)
    choice.activated.emit(choice.currentIndex())
