"""Rendering previews one at a time on a worker. Of the requests that come meanwhile, only the newest is kept."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from PyQt6.QtCore import QObject

from calibrator.gui.pages.drive.pictures import Pictures
from calibrator.gui.signals import signal
from calibrator.gui.tasks import Task
from calibrator.model.frame import Frame
from calibrator.model.record import Floats
from calibrator.workflow.preview import Previewer, Source
from calibrator.workflow.sequences import Treatment
from calibrator.workflow.targets import DIM_CD_M2

SCALES = (0.001, 1e6)
Exposure = float | Literal["fit", "guess"]


@dataclass(frozen=True)
class ImageRequest:
    source: Source
    scale: Exposure
    treatment: Treatment


# An image to render, or a function that gives a frame and its target.
Request = ImageRequest | Callable[[], tuple[Frame, Floats | None]]


@dataclass(frozen=True)
class Rendered:
    previewer: Previewer
    request: Request
    pictures: Pictures
    scale: float | None


class Previewing(QObject):
    rendered = signal(object)
    failed = signal(str)
    busy_changed = signal(bool)

    def __init__(self) -> None:
        super().__init__()
        self._task: Task | None = None
        self._waiting: Callable[[Task], Rendered] | None = None

    @property
    def outdated(self) -> bool:
        """Whether a newer request waits behind the one that was just rendered."""
        return self._waiting is not None

    def request(self, previewer: Previewer, request: Request, false_colour: bool) -> None:
        self._waiting = lambda task: _render(task, previewer, request, false_colour)
        if self._task is None:
            self._next()

    def _next(self) -> None:
        work, self._waiting = self._waiting, None
        # Only the app's closing cancels a preview, and then no other may start.
        if work is None or (self._task and self._task.cancelling):
            self._task = None
        else:
            self._task = Task("Rendering", work)
            self._task.succeeded.connect(self.rendered)
            self._task.failed.connect(self._on_failure)
            self._task.ended.connect(self._next)
            self._task.start()
        self.busy_changed.emit(self._task is not None)

    def _on_failure(self, message: str) -> None:
        if not self.outdated:
            self.failed.emit(message)


def _render(task: Task, previewer: Previewer, request: Request, false_colour: bool) -> Rendered:
    scale = None
    if isinstance(request, ImageRequest):
        scale = _scale(previewer, request)
        frame, target_cd_m2 = previewer.frame(request.source, scale, request.treatment)
    else:
        frame, target_cd_m2 = request()
    task.checkpoint()
    preview = previewer.preview(frame, target_cd_m2)
    pictures = Pictures.of(preview, previewer.profile.display, previewer.full_white_cd_m2, false_colour)
    return Rendered(previewer, request, pictures, scale)


def _scale(previewer: Previewer, request: ImageRequest) -> float:
    if not isinstance(request.scale, str):
        return request.scale
    fitting = previewer.fitting_scale(request.source)
    if request.scale == "guess" and previewer.full_white_cd_m2 / fitting >= DIM_CD_M2:
        return 1.0
    return min(max(float(f"{fitting:.2g}"), SCALES[0]), SCALES[1])
