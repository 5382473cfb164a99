"""The Verify page: a pass or a fail, the evidence, and the report."""

from pathlib import Path

from PyQt6.QtCore import QUrl
from PyQt6.QtGui import QDesktopServices, QShowEvent
from PyQt6.QtWidgets import QDoubleSpinBox, QFileDialog, QStackedWidget, QTabWidget, QVBoxLayout, QWidget

from calibrator.analysis.limits import Limits
from calibrator.formats.atomic import write_bytes
from calibrator.gui.pages.verify.outcome import Outcome
from calibrator.gui.pages.verify.plots import AgreementTab, ErrorMapsTab
from calibrator.gui.pages.verify.verdict import ChecksTab, VerdictCard
from calibrator.gui.session import Session
from calibrator.gui.tasks import Task
from calibrator.gui.widgets.controls import button, filled
from calibrator.gui.widgets.frames import EmptyState, Page
from calibrator.gui.widgets.text import Label
from calibrator.model.errors import InputError


class VerifyPage(Page):
    def __init__(self, session: Session) -> None:
        super().__init__("Verify", "The profile against scenes and patches that the fit never saw.")
        self._session = session
        self.outcome: Outcome | None = None
        self._verifying: Task | None = None
        self._tried = False

        self.median_limit = self._limit_box("median", "Median", Limits().median)
        self.p95_limit = self._limit_box("p95", "95th percentile", Limits().p95)
        self.verify_button = button("Verify", self.verify)
        for widget in (Label("Error limits", "muted"), self.median_limit, self.p95_limit, self.verify_button):
            self.header.addWidget(widget)

        self.verdict = VerdictCard(self._open_report, self._ask_copy, session.place_requested.emit)
        self.checks, self.agreement, self.maps = ChecksTab(), AgreementTab(), ErrorMapsTab()
        self.tabs, self._finished, self._stack = QTabWidget(), QWidget(), QStackedWidget()
        self.tabs.addTab(self.checks, "Checks")
        self.tabs.addTab(self.agreement, "Measured against estimated")
        self.tabs.addTab(self.maps, "Error maps")
        filled(QVBoxLayout(self._finished), self.verdict, self.tabs).setStretch(1, 1)
        self._remedy = "measure"
        self.remedy_button = button("", lambda: session.place_requested.emit(self._remedy))
        self.empty = EmptyState("", "", self.remedy_button)
        self._stack.addWidget(self.empty)
        self._stack.addWidget(self._finished)
        self.body.addWidget(self._stack)

        for change in (session.run_changed, session.profile_changed, session.captures_changed):
            change.connect(self._forget)
        self._refresh()

    def verify(self) -> None:
        run, profile = self._session.run, self._session.profile
        if run is None or profile is None or self._verifying:
            return
        limits = Limits(self.median_limit.value() / 100, self.p95_limit.value() / 100)
        self._tried, self.outcome = True, None
        self.setFocus()  # or the disabled button hands it to a limit, where a stray key would change it
        self._session.set_verification(None)
        self._verifying = Task("Verifying", lambda task: Outcome.of(run, limits, profile, task.progress))
        self._verifying.succeeded.connect(self._draw)
        self._verifying.ended.connect(self._on_ended)
        self.task_bar.follow(self._verifying, self.banner).start()
        self._refresh()

    def save_report(self, path: Path) -> None:
        if self.outcome:
            report = self.outcome.verification.run.report_path
            task = Task("Saving the report", lambda _: write_bytes(path, report.read_bytes()))
            task.succeeded.connect(lambda _: self.banner.good(f"Wrote {path}."))
            self.task_bar.follow(task, self.banner).start()

    def showEvent(self, event: QShowEvent | None) -> None:
        super().showEvent(event)
        self._refresh()

    def _limit_box(self, key: str, name: str, default: float) -> QDoubleSpinBox:
        box = QDoubleSpinBox()
        box.setPrefix(f"{name} ")
        box.setSuffix("%")
        box.setRange(0.01, 100)
        box.setValue(self._session.recall(f"verify/{key}_percent", 100 * default))
        box.valueChanged.connect(lambda percent: self._session.remember(f"verify/{key}_percent", percent))
        return box

    def _forget(self) -> None:
        if self._verifying:
            self._verifying.cancel()
        self._tried, self.outcome = False, None
        self._session.set_verification(None)
        self.banner.clear()
        self._refresh()

    def _on_ended(self) -> None:
        self._verifying = None
        self._refresh()

    def _draw(self, outcome: Outcome) -> None:
        self.outcome = outcome
        for part in (self.verdict, self.checks, self.agreement, self.maps):
            part.draw(outcome)
        self._session.set_verification(outcome.verification)

    def _refresh(self) -> None:
        obstacle = self._obstacle() if self.isVisible() and not (self.outcome or self._verifying) else None
        if self.isVisible() and not (obstacle or self._tried or self._verifying):
            self.verify()
            return
        self.verify_button.setEnabled(not (obstacle or self._verifying))
        self.verify_button.setText("Verify again" if self.outcome else "Verify")
        waiting = ("Verifying", "Comparing photos and readings with the profile.", "")
        idle = ("Not verified yet", "Press Verify. Nothing needs measuring again.", "")
        heading, text, self._remedy = obstacle or (waiting if self._verifying else idle)
        self.empty.heading.setText(heading)
        self.empty.text.setText(text)
        self.remedy_button.setText(f"Go to {self._remedy.capitalize()}")
        self.remedy_button.setVisible(bool(self._remedy))
        self._stack.setCurrentWidget(self._finished if self.outcome else self.empty)

    def _obstacle(self) -> tuple[str, str, str] | None:
        """A heading, its explanation, and the place that removes it."""
        if (run := self._session.run) is None:
            return "Nothing to verify yet", "Verifying needs a run's measurements. Start a run, or open one.", "display"
        try:
            if missing := run.missing(run.plan.steps):
                return "Not measured yet", f"Steps still missing: {len(missing)} of {len(run.plan.steps)}.", "measure"
        except InputError as error:
            return "The readings cannot be read", str(error), "measure"
        if self._session.profile is None:
            return "Not fitted yet", "The run is measured. Results fits its profile.", "results"
        return None

    def _open_report(self) -> None:
        if self.outcome:
            path = self.outcome.verification.run.report_path.resolve()
            if not QDesktopServices.openUrl(QUrl.fromLocalFile(str(path))):
                self.banner.warning(f"No browser could be started. The report is {path}.")

    def _ask_copy(self) -> None:
        suggestion = str(Path.home() / "calibration-report.html")
        if name := QFileDialog.getSaveFileName(self, "Save a copy of the report", suggestion, "Web page (*.html)")[0]:
            self.save_report(Path(name))
