"""What the Measure page shows before there is a run: where to keep it, and how to set up the bench."""

import re
from collections.abc import Callable
from datetime import date
from itertools import count
from pathlib import Path

from PyQt6.QtCore import QStandardPaths
from PyQt6.QtWidgets import QFileDialog, QLineEdit, QWidget

from calibrator.gui.session import Session
from calibrator.gui.widgets.controls import STRETCH, button, column, row
from calibrator.gui.widgets.frames import Card
from calibrator.gui.widgets.text import Label

_ADVICE = {
    "The room": "Let the display warm up, and darken the room. Steady room light is measured and subtracted.",
    "The camera": (
        "On a tripod, square to the screen, with the whole screen in view and a little dark border. RAW, manual mode, "
        "fixed focus, aperture and ISO, and no stabiliser."
    ),
    "The meter": "You aim it after the photos, from the camera's side. The display shows rings at each spot.",
}


class NewRun(QWidget):
    def __init__(self, session: Session, on_plan: Callable[[], None], preflight: QWidget) -> None:
        super().__init__()
        self._session, self.folder = session, QLineEdit()
        self.plan_button = button("Plan the run", on_plan, "primary")
        self.folder.returnPressed.connect(self.plan_button.click)
        about = "A run is a folder with the patterns, every photo and reading, and in the end the profile and report."
        line = row(Label("Folder"), self.folder, button("Browse…", self._browse), self.plan_button)
        advice = row()
        for heading, text in _ADVICE.items():
            advice.addWidget(Card(heading, Label(text, "muted", wrap=True), STRETCH), 1)
        layout = column(Card("New run", Label(about, "muted", wrap=True), line), advice)
        layout.addWidget(preflight, 1)
        self.setLayout(layout)

    def suggest_folder(self, parent: Path | None = None) -> None:
        if display := self._session.display:
            documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
            usual = next((folder.parent for folder in self._session.recent_runs), Path(documents) / "calibrator")
            words = re.sub(r"\W+", "-", display.name.lower()).strip("-")[:60] or "run"
            names = (f"{words}-{date.today()}" + (f"-{number}" if number > 1 else "") for number in count(1))
            self.folder.setText(str(next(path for name in names if not (path := (parent or usual) / name).exists())))

    def _browse(self) -> None:
        if parent := QFileDialog.getExistingDirectory(self, "Where to make the run's folder"):
            self.suggest_folder(Path(parent))
