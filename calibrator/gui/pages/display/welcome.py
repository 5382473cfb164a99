"""The empty window: three ways to begin, and the recent runs."""

from collections.abc import Callable
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QListWidget, QListWidgetItem, QWidget

from calibrator.formats.displays import load_display
from calibrator.gui.opener import Opener
from calibrator.gui.session import VIRTUAL_BENCH, Session
from calibrator.gui.widgets.controls import STRETCH, button, column, row
from calibrator.gui.widgets.frames import Card
from calibrator.gui.widgets.text import Label
from calibrator.workflow.describing import new_display


class Welcome(QWidget):
    def __init__(self, session: Session, opener: Opener, presets: QWidget) -> None:
        super().__init__()
        self._session, self._opener = session, opener
        self._last_display = session.display
        self.try_button = button("Try the virtual bench", self._try, "primary")
        self.new_button = button("Describe a new display", lambda: opener.use_display(new_display()))
        self.recent, self._no_recent = QListWidget(), Label("Runs that you start will be listed here.", "muted")
        self.recent.itemClicked.connect(self._open)
        self.recent.itemActivated.connect(self._open)
        self._no_recent.setAlignment(Qt.AlignmentFlag.AlignCenter)
        ways = row(
            _way(
                "Try it without hardware",
                "A simulated display, camera and meter take you through a whole calibration in about a minute.",
                self.try_button,
            ),
            _way(
                "Calibrate your own display",
                "You need the LCD's size and how the LEDs are laid out. Everything else is measured.",
                self.new_button,
            ),
            _way("Start from a preset", "Published displays are described already, and can be adapted.", presets),
        )
        runs = Card("Recent runs", self.recent, self._no_recent)
        openers: dict[str, Callable[[], None]] = {
            "Open a description…": opener.choose_description,
            "Open a profile…": opener.choose_profile,
            "Open a run…": opener.choose_run,
        }
        for text, choose in openers.items():
            runs.header.addWidget(button(text, choose, "quiet"))
        self.back_button = button("", lambda: opener.use_display(self._last_display), "quiet")
        self.back_button.hide()
        layout = column(ways, runs, row(self.back_button, STRETCH))
        layout.setStretch(1, 1)
        self.setLayout(layout)
        session.run_changed.connect(self._list_runs)
        session.display_changed.connect(self._keep_display)
        self._list_runs()

    def _keep_display(self) -> None:
        """A description that was never saved must survive a look at this page."""
        if display := self._session.display:
            self._last_display = display
            self.back_button.setText(f"‹ Back to {display.name[:60]}".replace("&", "&&"))
            self.back_button.show()

    def _try(self) -> None:
        self._opener.use_display(load_display("demo"))
        self._session.set_specs(VIRTUAL_BENCH)
        self._session.place_requested.emit("measure")

    def _open(self, item: QListWidgetItem) -> None:
        self._opener.open(Path(item.data(Qt.ItemDataRole.UserRole)))

    def _list_runs(self) -> None:
        self.recent.clear()
        for folder in self._session.recent_runs:
            item = QListWidgetItem(f"{folder.name}\n{folder.parent}", self.recent)
            item.setData(Qt.ItemDataRole.UserRole, str(folder))
        self.recent.setVisible(bool(self.recent.count()))
        self._no_recent.setVisible(not self.recent.count())


def _way(heading: str, text: str, control: QWidget) -> Card:
    card = Card(heading, Label(text, "muted", wrap=True), STRETCH, control)
    card.setMinimumHeight(150)
    policy = card.sizePolicy()
    policy.setHorizontalPolicy(policy.Policy.Ignored)
    card.setSizePolicy(policy)
    return card
