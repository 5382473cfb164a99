"""Slow work on a worker thread. Connect to a task's signals, which arrive on the GUI thread, and then start it.

task = Task("Fitting", lambda task: fit_run(run, task.progress))
task.succeeded.connect(session.set_profile)
task_bar.follow(task, banner)
task.start()
"""

import gc
import logging
from collections.abc import Callable
from dataclasses import dataclass, field
from threading import Event, Thread
from typing import Any, Self

from PyQt6.QtCore import QCoreApplication, QEvent, QObject, QTimer, pyqtSlot

from calibrator.gui.signals import signal
from calibrator.gui.wording import for_window
from calibrator.model.errors import DeviceError, InputError

_POLL_S = 0.02
_REST_S = 0.25
_COLLECT_EVERY_MS = 500
_running: set["Task"] = set()


class Cancelled(BaseException):
    """Raised in the worker. Like Ctrl-C, it passes through ``except Exception`` and runs every ``finally``."""


@dataclass
class Question:
    """A worker waits until ``answer`` is called. Unless ``typed``, it only asks for something to be done."""

    text: str
    typed: bool
    reply: str = ""
    answered: Event = field(default_factory=Event)

    def answer(self, reply: str = "") -> None:
        self.reply = reply
        self.answered.set()


class Task(QObject):
    """``work`` is called with the task and must touch no widget. ``ended`` follows each of the three outcomes."""

    started = signal()
    progressed = signal(str, int, int)  # stage, parts done, parts in all
    reported = signal(object)  # anything that the work emits on its way
    told = signal(str)
    asked = signal(object)  # a Question
    succeeded = signal(object)
    failed = signal(str)
    cancelled = signal()
    ended = signal()
    _returned = signal(object, object)

    def __init__(self, name: str, work: Callable[["Task"], Any]) -> None:
        super().__init__()
        self.name, self.person = name, WindowPerson(self)
        self.paused = False
        self._work, self._cancelling = work, Event()
        self._thread = Thread(target=self._run, name=f"task: {name}")
        self._returned.connect(self._finish)

    @property
    def running(self) -> bool:
        return self in _running

    @property
    def cancelling(self) -> bool:
        return self._cancelling.is_set()

    def start(self) -> Self:
        _running.add(self)
        _collect_garbage_here()
        self.started.emit()
        self._thread.start()
        return self

    def cancel(self) -> None:
        """The work stops at its next ``progress``, ``checkpoint``, ``sleep`` or question. Its result is dropped."""
        self._cancelling.set()

    def pause(self, paused: bool = True) -> None:
        """The work waits at its next ``progress``."""
        self.paused = paused

    def join(self) -> None:
        self._thread.join()

    # For the worker.

    def progress(self, stage: str, done: int, total: int) -> None:
        """The workflow's ``Progress``."""
        self.progressed.emit(stage, done, total)
        self.checkpoint()
        while self.paused:
            self.sleep(_POLL_S)

    def checkpoint(self) -> None:
        if self.cancelling:
            raise Cancelled

    def sleep(self, duration_s: float) -> None:
        self._cancelling.wait(duration_s)
        self.checkpoint()

    def _run(self) -> None:
        try:
            self._returned.emit(self._work(self), None)
        except BaseException as error:
            self._returned.emit(None, error)

    @pyqtSlot(object, object)
    def _finish(self, result: object, error: BaseException | None) -> None:
        self._thread.join()
        _running.discard(self)
        if error is not None and not isinstance(error, Cancelled):
            self.failed.emit(plain_words(error))
        elif self.cancelling or error is not None:
            self.cancelled.emit()
        else:
            self.succeeded.emit(result)
        self.ended.emit()


class WindowPerson:
    """The drivers' ``Person``. It blocks the worker only; a ``TaskBar`` shows its questions."""

    def __init__(self, task: Task) -> None:
        self._task = task

    def tell(self, message: str) -> None:
        self._task.told.emit(for_window(message))

    def confirm(self, request: str) -> None:
        self.put(Question(request, typed=False))

    def ask(self, question: str) -> str:
        return self.put(Question(question, typed=True))

    def put(self, question: Question) -> str:
        self._task.checkpoint()
        self._task.asked.emit(question)
        while not question.answered.wait(_POLL_S):
            self._task.checkpoint()
        return question.reply


class Latest:
    """For pictures that follow the user: one job runs at a time, and of those that wait only the newest is kept."""

    def __init__(self, name: str, on_result: Callable[[Any], object], on_failure: Callable[[str], object]) -> None:
        self._name, self._on_result, self._on_failure = name, on_result, on_failure
        self._task: Task | None = None
        self._waiting: Callable[[], Any] | None = None

    def request(self, work: Callable[[], Any]) -> None:
        self._waiting = work
        if self._task is None:
            self._next(0)

    def forget(self) -> None:
        self._waiting = None
        if self._task:
            self._task.cancel()

    def _next(self, rest_s: float = _REST_S) -> None:
        """Jobs that come back to back rest in between, so that a quick run is not slowed by its live view."""
        work, self._waiting, self._task = self._waiting, None, None
        if work:

            def rested(task: Task) -> Any:
                task.sleep(rest_s)
                return work()

            self._task = Task(self._name, rested)
            self._task.succeeded.connect(self._on_result)
            self._task.failed.connect(self._on_failure)
            self._task.ended.connect(self._next)
            self._task.start()


def plain_words(error: BaseException) -> str:
    if isinstance(error, InputError | DeviceError | OSError):
        return for_window(str(error))
    if isinstance(error, MemoryError):
        return "The computer ran out of memory. Close other programs, and try again."
    logging.getLogger(__name__).error("Unexpected failure", exc_info=error)
    return f"This is a fault in calibrator ({type(error).__name__}: {error}). Your measurements are safe on disk."


def running_tasks() -> list[Task]:
    return list(_running)


def stop_all_tasks() -> None:
    """Cancel every task, wait for it, and deliver its last signals."""
    while tasks := running_tasks():
        for task in tasks:
            task.cancel()
        for task in tasks:
            task.join()
            QCoreApplication.sendPostedEvents(task, QEvent.Type.MetaCall)


def _collect_garbage_here() -> None:
    """Python collects on whichever thread is running, and a widget destroyed on a worker crashes Qt."""

    def collect() -> None:
        if _running:
            gc.collect(1)
            QTimer.singleShot(_COLLECT_EVERY_MS, collect)
        else:
            gc.enable()

    if gc.isenabled():
        gc.disable()
        QTimer.singleShot(_COLLECT_EVERY_MS, collect)
