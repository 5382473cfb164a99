"""Starting the app, and ending it with the LEDs off."""

import signal
import sys
from pathlib import Path

from PyQt6.QtCore import QSettings, QTimer
from PyQt6.QtWidgets import QApplication

from calibrator.formats.guesses import telling_guesses
from calibrator.gui.session import Session
from calibrator.gui.tasks import plain_words, stop_all_tasks
from calibrator.gui.window import MainWindow

_SIGNAL_POLL_MS = 200


def run_app(path: Path | None) -> int:
    application = QApplication(["calibrator"])
    settings = QSettings(QSettings.Format.IniFormat, QSettings.Scope.UserScope, "calibrator", "calibrator")
    window = MainWindow(Session(settings))
    # PyQt aborts on an exception in a slot, which would leave the LEDs on.
    sys.excepthook = lambda _kind, error, _traceback: window.banner.error(plain_words(error))
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) != signal.SIG_IGN:
            signal.signal(getattr(signal, name), lambda *_: QTimer.singleShot(0, window.close))
    # Python handles signals only while it runs.
    heartbeat = QTimer(window)
    heartbeat.timeout.connect(lambda: None)
    heartbeat.start(_SIGNAL_POLL_MS)
    window.show()
    try:
        with telling_guesses(window.guessed.emit):
            window.opener.open(path) if path else window.opener.restore()
            return application.exec()
    finally:
        stop_all_tasks()
        settings.sync()
