import gc
import os
import threading

import pytest
from PyQt6.QtCore import QEvent, QSettings
from PyQt6.QtWidgets import QApplication

from calibrator.gui.session import Session
from calibrator.gui.tasks import running_tasks, stop_all_tasks
from calibrator.gui.theme import theme

PATIENCE_MS = 300_000


@pytest.fixture(scope="session")
def qapp_args():
    """Offscreen by argument, because other tests' child processes would inherit a variable."""
    return ["calibrator", "-platform", os.environ.get("CALIBRATOR_TEST_PLATFORM", "offscreen")]


@pytest.fixture(autouse=True)
def no_thread_outlives_the_test(qapp):
    before = set(threading.enumerate())
    theme.use("light")
    yield
    stop_all_tasks()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.enable()
    # The kernels' pool belongs to the process, and is idle between frames.
    assert {thread for thread in threading.enumerate() if not thread.name.startswith("calibrator-bands")} <= before


@pytest.fixture
def settings(tmp_path):
    return QSettings(str(tmp_path / "settings.ini"), QSettings.Format.IniFormat)


@pytest.fixture
def session(settings):
    return Session(settings)


@pytest.fixture
def shown(qtbot):
    """Show a page at the size that it has on a 1366×768 screen, until the test ends."""
    kept = []

    def show(widget, size=(1150, 640)):
        kept.append(widget)
        qtbot.addWidget(widget, before_close_func=lambda _: stop_all_tasks())
        widget.resize(*size)
        widget.show()
        return widget

    return show


@pytest.fixture
def window(session, shown):
    from calibrator.gui.window import MainWindow

    return shown(MainWindow(session), (1366, 700))


@pytest.fixture
def until(qtbot):
    """Run the event loop until a condition holds; by default, until no task is running."""
    return lambda condition=lambda: not running_tasks(): qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)
