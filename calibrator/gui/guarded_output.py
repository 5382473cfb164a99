"""An output that the blackout key can darken while its worker is held up in a long exposure."""

from threading import Lock

from calibrator.devices.protocols import Output, OwnClock
from calibrator.gui.tasks import Task
from calibrator.model.frame import Frame
from calibrator.workflow.presenting import clock_s


class GuardedOutput:
    """Once its task is cancelled it shows nothing more, and ``check`` voids the capture that was under way."""

    def __init__(self, output: Output, task: Task) -> None:
        self.unguarded, self._task = output, task
        self.description, self.simulated = output.description, output.simulated
        self._lock, self._closed = Lock(), False

    def show(self, frame: Frame) -> None:
        with self._lock:
            self._task.checkpoint()
            self.unguarded.show(frame)

    def check(self) -> None:
        with self._lock:
            self._task.checkpoint()
            self.unguarded.check()

    def clock_s(self) -> float:
        return clock_s(self.unguarded)

    def wait(self, duration_s: float) -> None:
        (self.unguarded.wait if isinstance(self.unguarded, OwnClock) else self._task.sleep)(duration_s)

    def blank(self) -> None:
        """From any thread."""
        with self._lock:
            if not self._closed:
                self.unguarded.blank()

    def close(self) -> None:
        """Let go of the output, which its opener closes."""
        with self._lock:
            self._closed = True
