"""Progress on standard error: bars on a terminal, plain lines in a log."""

from typing import Self

import click
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskID, TaskProgressColumn, TextColumn, TimeRemainingColumn


class ProgressBars:
    """A workflow progress callback with one bar for each stage."""

    def __init__(self) -> None:
        console = Console(stderr=True)
        self._bars = Progress(
            TextColumn("{task.description:<22}"),
            BarColumn(),
            TaskProgressColumn(),
            TimeRemainingColumn(elapsed_when_finished=True),
            console=console,
            disable=not console.is_terminal,
            redirect_stdout=False,
        )
        self._tasks: dict[str, TaskID] = {}
        self._quarters_logged: dict[str, int] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def __call__(self, stage: str, done: int, total: int) -> None:
        if self._bars.disable:
            if (quarter := 4 * done // total) > self._quarters_logged.get(stage, -1):
                self._quarters_logged[stage] = quarter
                click.echo(f"{stage}: {100 * done // total}%", err=True)
            return
        if stage not in self._tasks:
            self._tasks[stage] = self._bars.add_task(stage)
        self._bars.start()
        self._bars.update(self._tasks[stage], completed=done, total=total)

    def stop(self) -> None:
        """Leave the terminal to a prompt or a summary. Bars return with the next update."""
        if self._bars.live.is_started:
            self._bars.stop()
            for task in self._tasks.values():
                self._bars.remove_task(task)
            self._tasks.clear()
