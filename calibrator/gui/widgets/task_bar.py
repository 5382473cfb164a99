"""The progress of one task, its Cancel button, and its questions."""

from PyQt6.QtWidgets import QFrame, QProgressBar, QVBoxLayout

from calibrator.gui.tasks import Task
from calibrator.gui.widgets.banner import Banner
from calibrator.gui.widgets.controls import button, filled, row
from calibrator.gui.widgets.prompt import Prompt
from calibrator.gui.widgets.text import Label


class TaskBar(QFrame):
    """Shown only while its ``task`` runs."""

    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "card")
        self.task: Task | None = None
        self.stage, self.count, self.bar, self.prompt = Label(), Label(role="muted"), QProgressBar(), Prompt()
        self.bar.setTextVisible(False)
        self.cancel_button = button("Cancel", self.cancel)
        self.line = row(self.stage, self.bar, self.count, self.cancel_button)
        filled(QVBoxLayout(self), self.line, self.prompt).setContentsMargins(12, 6, 8, 6)
        self.hide()

    def follow(self, task: Task, banner: Banner | None = None) -> Task:
        """Call it before the task starts. The banner is cleared now, and shows a failure."""
        if self.task:
            self.task.progressed.disconnect(self._show_progress)
        self.task = task
        self.prompt.clear()
        self.cancel_button.setEnabled(True)
        self._show_progress(task.name, 0, 0)
        task.progressed.connect(self._show_progress)
        task.told.connect(self.prompt.tell)
        task.asked.connect(self.prompt.put)
        task.ended.connect(self._end)
        if banner:
            banner.clear()
            task.failed.connect(banner.error)
        self.show()
        return task

    def cancel(self) -> None:
        if self.task:
            self.task.cancel()
            self.stage.setText("Stopping…")
            self.cancel_button.setEnabled(False)

    def _show_progress(self, stage: str, done: int, total: int) -> None:
        if self.task and not self.task.cancelling:
            self.stage.setText(stage)
            self.count.setText(f"{done} of {total}" if total > 1 else "")
            self.bar.setRange(0, total if total > 1 else 0)
            self.bar.setValue(done)

    def _end(self) -> None:
        if self.task and not self.task.running:
            self.task = None
            self.prompt.clear()
            self.hide()
