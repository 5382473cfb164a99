"""The program that owns the full-screen LCD window. ``calibrator.devices.outputs.window`` starts and drives it.

With no argument it lists the screens.
"""

import json
import os
import signal
import sys
import time
from collections.abc import Callable
from threading import Thread

from PyQt6.QtCore import QEvent, QPoint, QPointF, QRect, Qt, pyqtSignal
from PyQt6.QtGui import QBackingStore, QCursor, QGuiApplication, QImage, QKeyEvent, QPainter, QRegion, QScreen, QWindow

from calibrator.model.errors import DeviceError, InputError

_APPEAR_S = (2.0, 6.0)  # for each try: a window manager that is starting can miss the first
_COMPOSITOR_LAG_S = 0.5
_UNSEEN_PLATFORMS = ("offscreen", "minimal", "vnc")


class LcdWindow(QWindow):
    """Black, with the picture at ``corner_px`` in device pixels."""

    # A picture to show, or None for a check.
    requested = pyqtSignal(object, arguments=["picture"])

    def __init__(self, screen: QScreen, width: int, height: int, corner_px: list[int]) -> None:
        super().__init__(screen)
        self._home, self._home_size_px = screen.name(), size_px(screen)
        self._corner_px = QPoint(*corner_px)
        self._picture = QImage(width, height, QImage.Format.Format_RGB32)
        self._picture.fill(Qt.GlobalColor.black)
        self._store = QBackingStore(self)
        self._lost: str | None = None
        self.setTitle("calibrator LCD")
        self.setFlags(Qt.WindowType.Window | Qt.WindowType.FramelessWindowHint | Qt.WindowType.WindowStaysOnTopHint)
        self.setCursor(QCursor(Qt.CursorShape.BlankCursor))
        # The keyboard stays with the terminal or the app, where the prompts are.
        self.setProperty("_q_showWithoutActivating", True)
        self.requested.connect(self._answer)

    def event(self, event: QEvent | None) -> bool:
        kind = event.type() if event else None
        if kind == QEvent.Type.Close or (isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Escape):
            os._exit(0)  # the thread that reads requests cannot be woken
        if kind in (QEvent.Type.Expose, QEvent.Type.Move, QEvent.Type.Resize, QEvent.Type.WindowStateChange):
            self._lost = self._lost or self._misplacement()
            self._paint()
        return super().event(event)

    def present(self) -> str | None:
        """Paint, after putting the window back if need be. Return what is still wrong."""
        QGuiApplication.sync()
        if self._misplacement() and (screen := self._home_screen()):
            for limit_s in _APPEAR_S:
                self.hide()
                QGuiApplication.sync()  # or the news of hiding would arrive after the window is back
                self.setScreen(screen)
                self.setGeometry(screen.geometry())
                self.showFullScreen()
                if _wait_until(lambda: not self._misplacement(), limit_s):
                    break
        elif self._lost:
            self.raise_()
        self._lost = self._misplacement()
        self._paint()
        QGuiApplication.sync()
        return self._lost

    def _answer(self, picture: QImage | None) -> None:
        if picture is None:
            QGuiApplication.sync()
            self._lost = self._lost or self._misplacement()
            if not self._lost and not _wait_until(self._reads_back, _COMPOSITOR_LAG_S):
                self._lost = "is covered, or the desktop changes its colours"
        else:
            self._picture = picture
            self.present()
        _reply({"lost": self._lost})

    def _home_screen(self) -> QScreen | None:
        return next((screen for screen in QGuiApplication.screens() if screen.name() == self._home), None)

    def _misplacement(self) -> str | None:
        screen = self._home_screen()
        if screen is None:
            return f"lost its screen, {self._home}"
        if not self.isExposed() or self.windowStates() & Qt.WindowState.WindowMinimized:
            return "was hidden"
        if self.geometry() != screen.geometry():
            return "was moved or resized"
        if size_px(self) != self._home_size_px:
            return "has {}×{} pixels instead of {}×{}; set its screen to its native size and 100% scaling".format(
                *size_px(self), *self._home_size_px
            )
        return None

    def _paint(self) -> None:
        if not self.isExposed():
            return
        whole, ratio = QRect(QPoint(), self.size()), self.devicePixelRatio()
        if self._store.size() != self.size():
            self._store.resize(self.size())
        self._store.beginPaint(QRegion(whole))
        painter = QPainter(self._store.paintDevice())
        if (self._picture.width(), self._picture.height()) != size_px(self):
            painter.fillRect(whole, Qt.GlobalColor.black)
        # macOS and Wayland scale whatever Qt is told, so the painter's scale is undone.
        painter.scale(1 / ratio, 1 / ratio)
        painter.drawImage(QPointF(self._corner_px), self._picture)
        painter.end()
        self._store.endPaint()
        self._store.flush(QRegion(whole))

    def _reads_back(self) -> bool:
        """Only a true X11 desktop lets a program see the screen as it is."""
        screen = self._home_screen()
        if QGuiApplication.platformName() != "xcb" or "WAYLAND_DISPLAY" in os.environ or screen is None:
            return True
        seen = screen.grabWindow().toImage().copy(QRect(self._corner_px, self._picture.size()))
        return seen.convertToFormat(self._picture.format()) == self._picture


def size_px(area: QScreen | QWindow) -> tuple[int, int]:
    size = area.size() * area.devicePixelRatio()
    return size.width(), size.height()


def choose_screen(name: str, width: int, height: int, corner_px: list[int] | None) -> QScreen:
    """The named or numbered screen; with no name, the only one that fits."""
    screens = dict(enumerate(QGuiApplication.screens(), start=1))
    listed = "; ".join("window:{} is {}, {}×{}".format(n, each.name(), *size_px(each)) for n, each in screens.items())
    named = [each for n, each in screens.items() if name.casefold() in ("", str(n), each.name().casefold())]
    if not named:
        raise InputError(f'There is no screen "{name}": {listed}.')
    if corner_px is None:
        fitting = [screen for screen in named if size_px(screen) == (width, height)]
        remedy = "Set the screen to that size, or place the picture unscaled on a larger one with window:SCREEN,x=0,y=0"
    else:
        x, y = corner_px
        fitting = [screen for screen in named if size_px(screen)[0] >= x + width and size_px(screen)[1] >= y + height]
        remedy = f"It does not fit at x={x}, y={y}"
    if not fitting:
        raise InputError(f"The display has {width}×{height} pixels, but {listed}. {remedy}.")
    if len(fitting) > 1:
        raise InputError(f"Several screens could be the display. Name one: {listed}.")
    if fitting[0].depth() < 24:
        raise DeviceError(f"The screen has {fitting[0].depth()} bits a pixel, which changes codes. Set it to 24.")
    return fitting[0]


def open_window(screen: str, width: int, height: int, corner_px: list[int] | None) -> LcdWindow:
    if (platform := QGuiApplication.platformName()) in _UNSEEN_PLATFORMS:
        raise DeviceError(f'Qt\'s "{platform}" platform shows nothing on a screen. Unset QT_QPA_PLATFORM.')
    chosen = choose_screen(screen, width, height, corner_px)
    window = LcdWindow(chosen, width, height, corner_px or [0, 0])
    if problem := window.present():
        raise DeviceError(f"The LCD window could not fill {chosen.name()}: it {problem}.")
    _reply({"screen": "{}, {}×{}".format(chosen.name(), *size_px(chosen))})
    return window


def _read_requests(window: LcdWindow, width: int, height: int) -> None:
    """The pipe closes when the parent ends, however it does."""
    while line := sys.stdin.buffer.readline():
        picture = None
        if line == b"show\n":
            if len(codes := sys.stdin.buffer.read(3 * width * height)) < 3 * width * height:
                break
            packed = QImage(codes, width, height, 3 * width, QImage.Format.Format_RGB888)
            picture = packed.convertToFormat(QImage.Format.Format_RGB32)
        window.requested.emit(picture)
    os._exit(0)


def _wait_until(condition: Callable[[], bool], limit_s: float) -> bool:
    deadline_s = time.monotonic() + limit_s
    while not condition():
        if time.monotonic() > deadline_s:
            return False
        time.sleep(0.01)
        QGuiApplication.processEvents()
    return True


def _reply(message: object) -> None:
    print(json.dumps(message), flush=True)


def main(arguments: list[str]) -> None:
    # After Ctrl-C the parent still needs the window, to turn off LEDs that the picture drives.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    application = QGuiApplication(["calibrator"])
    if not arguments:
        sizes = [(screen.name(), *size_px(screen)) for screen in application.screens()]
        _reply([{"name": name, "width": width, "height": height} for name, width, height in sizes])
        return
    request = json.loads(arguments[0])
    try:
        window = open_window(**request)
    except (InputError, DeviceError) as error:
        _reply({"refused" if isinstance(error, InputError) else "failed": str(error)})
        return
    Thread(target=_read_requests, args=(window, request["width"], request["height"]), daemon=True).start()
    application.exec()


if __name__ == "__main__":
    main(sys.argv[1:])
