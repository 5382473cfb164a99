"""Pass or fail in words, the table behind it, and what to do next."""

from collections.abc import Callable

from PyQt6.QtGui import QColor
from PyQt6.QtWidgets import QVBoxLayout, QWidget

from calibrator.gui.charts.table import Table
from calibrator.gui.pages.verify.outcome import Outcome
from calibrator.gui.theme import theme
from calibrator.gui.widgets.controls import STRETCH, button, column, filled, row
from calibrator.gui.widgets.frames import Card, scrolling
from calibrator.gui.widgets.text import Label
from calibrator.workflow.report.verdict import CheckRow

_PASSED = "Push the profile to the controller, or show images with it, under Drive."


class VerdictCard(Card):
    def __init__(
        self, open_report: Callable[[], None], save_copy: Callable[[], None], go: Callable[[str], None]
    ) -> None:
        super().__init__()
        self.word, self.reason, self.mark = Label(), Label(wrap=True), Label(role="warning", wrap=True)
        self.word.setStyleSheet("font-size: 28px; font-weight: 700; padding-right: 8px;")
        self.open_button, self.copy_button = button("Open report", open_report), button("Save a copy…", save_copy)
        self.drive_button = button("Next: Drive", lambda: go("drive"), "primary")
        self.measure_button = button("Go to Measure", lambda: go("measure"), "primary")
        words = column(self.reason, self.mark)
        words.setSpacing(2)
        line = row(self.word, words, self.open_button, self.copy_button, self.drive_button, self.measure_button)
        line.setStretch(1, 1)
        self.body.addLayout(line)

    def draw(self, outcome: Outcome) -> None:
        limits, passed = outcome.verification.limits, outcome.passed
        bounds = f"{100 * limits.median:g}% (median) and {100 * limits.p95:g}% (95th percentile)"
        self.word.say(*(("PASS", "good") if passed else ("FAIL", "error")))
        if outcome.failures:
            self.reason.setText(f"Outside the limits of {bounds}: {', '.join(outcome.failures)}.")
        else:
            but = "" if passed else " But the fit could not explain its measurements."
            self.reason.setText(f"Every check is within {bounds}.{but}")
        self.mark.setText("SIMULATED: this says nothing about a real display." if outcome.simulated else "")
        self.mark.setVisible(outcome.simulated)
        self.drive_button.setVisible(passed)
        self.measure_button.setVisible(not passed)


class ChecksTab(QWidget):
    def __init__(self) -> None:
        super().__init__()
        headings = "Result", "Median error", "95th percentile", "Pearson r", "RMSE (cd/m²)", "Samples", "Area judged"
        self.table, self.advice, self.notes = Table("Check", *headings), Label(wrap=True), Label("", "muted", True)
        card = Card("What to do next", self.advice, self.notes, STRETCH)
        filled(QVBoxLayout(self), self.table, scrolling(card)).setContentsMargins(0, 8, 0, 0)
        theme.changed.connect(self._colour)

    def draw(self, outcome: Outcome) -> None:
        self.table.set_rows([_cells(check) for check in outcome.rows])
        self.table.fit_height()
        self._colour()
        # The report follows each colon with a command line.
        steps = [f"{n}. {advice.text.rstrip(':.')}." for n, advice in enumerate(outcome.advice, 1)]
        self.advice.setText("\n\n".join(steps) or _PASSED)
        self.notes.setText("\n".join(f"Note: {note}" for note in dict.fromkeys(outcome.verification.notes)))

    def _colour(self) -> None:
        for item in self.table.rows:
            item.setForeground(1, QColor(theme.palette.good if item.text(1) == "pass" else theme.palette.alarm))


def _cells(check: CheckRow) -> list[str]:
    agreement = check.agreement
    return [
        check.name,
        {True: "pass", False: "FAIL", None: ""}[check.passed],
        f"{agreement.median_error:.2%}",
        f"{agreement.p95_error:.2%}",
        "" if agreement.pearson is None else f"{agreement.pearson:.5f}",
        f"{agreement.rmse_cd_m2:.2f}",
        f"{agreement.samples:,}",
        f"{check.coverage.judged:.0%}" if check.coverage else "",
    ]
