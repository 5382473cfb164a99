"""The one window: the places, the menus, dim mode and the blackout key."""

from collections.abc import Callable
from functools import partial
from importlib.metadata import version

from PyQt6.QtCore import QByteArray, QEvent, QObject, Qt, QTimer
from PyQt6.QtGui import QAction, QActionGroup, QCloseEvent, QGuiApplication, QKeyEvent, QKeySequence
from PyQt6.QtWidgets import QMainWindow, QMenu, QMenuBar, QMessageBox, QStackedWidget, QStatusBar, QWidget

from calibrator.gui.opener import Opener
from calibrator.gui.pages.devices.page import DevicesPage
from calibrator.gui.pages.display.page import DisplayPage
from calibrator.gui.pages.drive.page import DrivePage
from calibrator.gui.pages.measure.page import MeasurePage
from calibrator.gui.pages.results.page import ResultsPage
from calibrator.gui.pages.verify.page import VerifyPage
from calibrator.gui.place_states import place_states
from calibrator.gui.session import PLACES, Session
from calibrator.gui.sidebar import Sidebar
from calibrator.gui.signals import signal
from calibrator.gui.tasks import running_tasks
from calibrator.gui.theme import theme
from calibrator.gui.widgets.banner import Banner
from calibrator.gui.widgets.controls import button, column, row
from calibrator.gui.widgets.text import Label
from calibrator.workflow.describing import new_display

_CLOSE_RETRY_MS = 50
_MESSAGE_MS = 6000
_THEMES = {"system": "As the &system", "light": "&Light", "dark": "Dar&k"}


class MainWindow(QMainWindow):
    guessed = signal(str)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session, self.banner = session, Banner()
        self.opener = Opener(session, self, self.banner)
        self.dim_button = button("Dim  F9", self._use_theme)
        self.dim_button.setCheckable(True)
        self.dim_button.setToolTip("Keep this window's own light out of the measurement")
        self.blackout_button = button("Blackout  F12", self.blackout, "danger")
        self.blackout_button.setToolTip("Turn the LEDs off now, and stop whatever drives them")
        self._use_theme()
        self.measure_page = MeasurePage(session)
        pages = [DisplayPage(session, self.opener), DevicesPage(session), self.measure_page]
        pages += [ResultsPage(session), VerifyPage(session), DrivePage(session)]
        self.pages: dict[str, QWidget] = dict(zip(PLACES, pages, strict=True))
        self.sidebar, self._stack = Sidebar(self.dim_button, self.blackout_button), QStackedWidget()
        self._status, self._devices, self._simulated = QStatusBar(), Label(role="muted"), Label(role="warning")
        self._lay_out()
        self._add_menus()
        self._listen()
        self.go("display")
        self._show_states()
        self.resize(1340, 700)
        self.restoreGeometry(QByteArray.fromBase64(session.recall("geometry", "").encode()))

    @property
    def place(self) -> str:
        return PLACES[self._stack.currentIndex()]

    def go(self, place: str) -> None:
        self._stack.setCurrentWidget(self.pages[place])
        self.sidebar.places[place].setChecked(True)

    def blackout(self) -> None:
        if darkening := self.session.blackout():
            darkening.failed.connect(lambda why: self.banner.error(f"The LEDs may still be on. Cut their power. {why}"))
            darkening.succeeded.connect(lambda _: self._status.showMessage("Blackout: the LEDs are off.", _MESSAGE_MS))
        else:
            self._status.showMessage("Blackout: nothing here is driving the LEDs.", _MESSAGE_MS)

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        """Shortcuts do not work in dialogs and open menus, but the blackout key must."""
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress and event.key() == Qt.Key.Key_F12:
            self.blackout()
            return True
        return False

    def closeEvent(self, event: QCloseEvent | None) -> None:
        """The LEDs go off at once; the window stays until a device that is in mid-exposure has been closed."""
        assert event
        self.session.remember("geometry", self.saveGeometry().toBase64().data().decode())
        if self.isEnabled():
            self.session.blackout()
        if tasks := running_tasks():
            for task in tasks:
                task.cancel()
            self.setEnabled(False)
            self._status.showMessage("Closing the devices…")
            QTimer.singleShot(_CLOSE_RETRY_MS, self.close)
            event.ignore()

    def _lay_out(self) -> None:
        for page in self.pages.values():
            self._stack.addWidget(page)
        notices = column(self.banner)
        notices.setContentsMargins(18, 6, 18, 0)
        content = column(notices, self._stack)
        content.setSpacing(0)
        content.setStretch(1, 1)
        whole, central = row(self.sidebar, content), QWidget()
        whole.setSpacing(0)
        central.setLayout(whole)
        self.setCentralWidget(central)
        self.setStatusBar(self._status)
        self._devices.setContentsMargins(16, 0, 4, 0)
        self._status.addPermanentWidget(self._simulated)
        self._status.addPermanentWidget(self._devices)

    def _listen(self) -> None:
        session = self.session
        for place, place_button in self.sidebar.places.items():
            place_button.clicked.connect(partial(self.go, place))
        session.place_requested.connect(self.go)
        self.guessed.connect(self._status.showMessage)
        for name in ("display", "run", "profile", "verification", "specs", "device_user"):
            getattr(session, f"{name}_changed").connect(self._show_states)
        self.measure_page.state_changed.connect(self._show_states)
        self.measure_page.dimming_wanted.connect(self._dim)
        application: object = QGuiApplication.instance()
        hints = QGuiApplication.styleHints()
        assert isinstance(application, QGuiApplication) and hints
        application.focusWindowChanged.connect(self._watch_keys)
        hints.colorSchemeChanged.connect(self._use_theme)

    def _add_menus(self) -> None:
        bar, opener, measure = QMenuBar(), self.opener, self.measure_page
        self.setMenuBar(bar)
        file, view, bench, help_ = (QMenu(title, self) for title in ("&File", "&View", "&Bench", "&Help"))
        for menu in (file, view, bench, help_):
            bar.addMenu(menu)
        _add(file, "&New display", lambda: opener.use_display(new_display()), "Ctrl+N")
        _add(file, "Open &display description…", opener.choose_description)
        self._save = _add(file, "&Save display description…", opener.save_description, "Ctrl+S")
        file.addSeparator()
        _add(file, "&Open run…", opener.choose_run, "Ctrl+O")
        self.recent_menu = QMenu("&Recent runs", self)
        file.addMenu(self.recent_menu)
        _add(file, "Open &profile…", opener.choose_profile, "Ctrl+Shift+O")
        self._close_run = _add(file, "&Close run", opener.close_run, "Ctrl+W")
        file.addSeparator()
        _add(file, "&Quit", self.close, "Ctrl+Q")
        for number, place in enumerate(PLACES, start=1):
            _add(view, place.title(), partial(self.go, place), f"Ctrl+{number}")
        view.addSeparator()
        themes = QActionGroup(self)
        for name, text in _THEMES.items():
            action = _add(view, text, partial(self.choose_theme, name))
            action.setCheckable(True)
            action.setChecked(name == self.session.recall("theme", "system"))
            themes.addAction(action)
        view.addSeparator()
        _add(view, "Di&m", self.dim_button.click, "F9")
        _add(bench, "Start or resume &measuring", measure.start, "F5")
        _add(bench, "&Pause or go on", measure.pause_button.click, "F6")
        _add(bench, "&Stop", measure.task_bar.cancel, "Shift+F5")
        bench.addSeparator()
        blackout = _add(bench, "&Blackout", self.blackout, "F12", "Ctrl+B")
        blackout.setShortcutContext(Qt.ShortcutContext.ApplicationShortcut)
        _add(help_, "&About calibrator", self._about)

    def _show_states(self) -> None:
        session = self.session
        for place, (state, mark) in place_states(session, self.measure_page.state).items():
            self.sidebar.places[place].set_state(state, mark)
        names = [session.run and session.run.folder.name, session.display and session.display.name, "calibrator"]
        self.setWindowTitle(" – ".join(name for name in names if name))
        self._simulated.setText("Virtual bench: all light is simulated" if session.simulated else "")
        self._devices.setText(f"Devices in use: {session.device_user.name}" if session.device_user else "Devices idle")
        self._save.setEnabled(session.display is not None)
        self._close_run.setEnabled(session.run is not None)
        listed = [action.data() for action in self.recent_menu.actions()]
        if listed != (folders := session.recent_runs):
            self.recent_menu.clear()
            for folder in folders:
                _add(self.recent_menu, str(folder).replace("&", "&&"), partial(self.opener.open, folder)).setData(
                    folder
                )
        self.recent_menu.setEnabled(bool(folders))

    def choose_theme(self, name: str) -> None:
        self.session.remember("theme", name)
        self._dim(False)

    def _dim(self, dim: bool) -> None:
        self.dim_button.setChecked(dim)
        self._use_theme()

    def _use_theme(self) -> None:
        name, hints = self.session.recall("theme", "system"), QGuiApplication.styleHints()
        if name not in ("light", "dark"):
            name = "dark" if hints and hints.colorScheme() == Qt.ColorScheme.Dark else "light"
        theme.use("dim" if self.dim_button.isChecked() else name)

    def _watch_keys(self, window: QObject | None) -> None:
        if window:
            window.installEventFilter(self)

    def _about(self) -> None:
        text = f"calibrator {version('calibrator')}\n\nCalibrates and drives LED + LCD HDR displays."
        QMessageBox.about(self, "About calibrator", text)


def _add(menu: QMenu, text: str, on_trigger: Callable[[], object], *keys: str) -> QAction:
    action = QAction(text, menu)
    action.setShortcuts([QKeySequence(key) for key in keys])
    action.triggered.connect(lambda: on_trigger())
    menu.addAction(action)
    return action
