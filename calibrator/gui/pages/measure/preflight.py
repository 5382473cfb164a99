"""The pre-flight check's card, shown before a run is planned."""

from collections.abc import Callable

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QGridLayout, QWidget

from calibrator.gui.session import Session
from calibrator.gui.tasks import Task
from calibrator.gui.widgets.controls import button
from calibrator.gui.widgets.frames import Card, scrolling
from calibrator.gui.widgets.text import Label
from calibrator.workflow.measure import Bench
from calibrator.workflow.preflight.check import Check, Status, failed
from calibrator.workflow.preflight.sequence import NAMES, run_preflight

_ROLES = {Status.PASS: "good", Status.WARN: "warning", Status.FAIL: "error", Status.NOT_CHECKED: "muted"}
_OFFER = "About a minute, to find what would spoil a long run"


class PreflightCard(Card):
    """``follow`` is given the task, to show its progress and questions, and to start it."""

    def __init__(self, session: Session, follow: Callable[[Task, Callable[[list[Check]], None]], None]) -> None:
        super().__init__("Pre-flight check")
        self._session, self._follow = session, follow
        self.summary, self.start_button = Label(), button("Check the bench", self.start)
        self.header.addWidget(self.summary)
        self.header.addWidget(self.start_button)
        self.statuses = {name: Label() for name in NAMES}
        self.details = {name: Label(wrap=True) for name in NAMES}
        table = QWidget()
        grid = QGridLayout(table)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setHorizontalSpacing(18)
        for line, name in enumerate(NAMES):
            for place, label in enumerate((Label(name), self.statuses[name], self.details[name])):
                label.setAlignment(Qt.AlignmentFlag.AlignTop)
                grid.addWidget(label, line, place)
        grid.setColumnStretch(2, 1)
        grid.setRowStretch(len(NAMES), 1)
        self.body.addWidget(scrolling(table))
        for changed in (session.display_changed, session.specs_changed):
            changed.connect(self._forget)
        self._forget()

    def start(self) -> None:
        display, specs = self._session.display, self._session.specs
        if not (display and (specs.camera or specs.meter)):
            self.summary.say("Choose a camera or a meter under Devices first", "error")
            return

        def work(task: Task, bench: Bench) -> list[Check]:
            return run_preflight(display, bench, task.person, task.progress)

        self._forget()
        self._follow(self._session.bench_task("Pre-flight", work, camera=True, meter=True, yields=False), self._show)

    def _forget(self) -> None:
        self.summary.say(_OFFER, "muted")
        for name in NAMES:
            self.statuses[name].say("–", "muted")
            self.details[name].clear()

    def _show(self, checks: list[Check]) -> None:
        for check in checks:
            self.statuses[check.name].say(check.status.capitalize(), _ROLES[check.status])
            detail = f"{check.figure[0].upper()}{check.figure[1:]}. {check.remedy}".strip()
            self.details[check.name].say(detail, "" if check.status in (Status.WARN, Status.FAIL) else "muted")
        simulated = " (simulated)" if self._session.simulated else ""
        if failures := failed(checks):
            self.summary.say(f"Failed: {', '.join(check.name for check in failures)}{simulated}", "error")
        else:
            self.summary.say(f"No check failed{simulated}", "good")
