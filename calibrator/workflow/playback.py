"""Showing a sequence of frames at a steady rate."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from calibrator.devices.outputs.combined import CombinedOutput
from calibrator.devices.protocols import Output
from calibrator.formats.images import read_image
from calibrator.formats.raw import files_in
from calibrator.model.errors import InputError
from calibrator.model.frame import Frame
from calibrator.model.profile import Profile
from calibrator.rendering.placement import fit_to_screen
from calibrator.rendering.render import Renderer
from calibrator.workflow.frame_files import load_frame
from calibrator.workflow.presenting import dark_afterwards
from calibrator.workflow.progress import Progress, no_progress

FRAME_SUFFIXES = (".npz", ".png")
IMAGE_SUFFIXES = (".exr", ".hdr", ".pfm", ".tif", ".tiff")


@dataclass(frozen=True)
class Playback:
    shown: int
    dropped: int
    seconds: float


class FrameLoader:
    """Frames are sent as they are; HDR images are rendered, with their values times ``scale`` as cd/m²."""

    def __init__(self, profile: Profile, scale: float = 1.0) -> None:
        self._profile, self._scale = profile, scale

    def __call__(self, path: Path) -> Frame:
        display = self._profile.display
        if path.suffix.lower() in FRAME_SUFFIXES:
            return load_frame(path, display)
        with np.errstate(over="ignore", invalid="ignore"):
            target = self._renderer.bounded(self._scale * read_image(path))
        return self._renderer.render(fit_to_screen(target, display.lcd.width, display.lcd.height))

    @cached_property
    def _renderer(self) -> Renderer:
        return Renderer(self._profile)


def sequence_files(sources: Sequence[Path]) -> list[Path]:
    """Files as given, and a folder's frames or images with 9 before 10."""
    paths = []
    for source in sources:
        found = [path for path in files_in(source) if path.suffix.lower() in FRAME_SUFFIXES + IMAGE_SUFFIXES]
        if not (found or source.is_file()):
            raise InputError(f"{source} is neither a file nor a folder with frames or HDR images.")
        paths += found or [source]
    return paths


def play(
    output: Output, frame_at: Callable[[int], Frame], count: int, rate_hz: float, progress: Progress = no_progress
) -> Playback:
    """Frames whose time has passed are dropped, so that the sequence lasts as long as it should."""
    shown, index = 0, 0
    with dark_afterwards(output):
        frame = frame_at(index)
        if isinstance(output, CombinedOutput):
            output.prefer_video_for_leds()
        started_s = time.monotonic()
        while index < count:
            output.show(frame)
            shown += 1
            progress("Playing", index + 1, count)
            index = max(index + 1, int((time.monotonic() - started_s) * rate_hz))
            if index < count:
                frame = frame_at(index)
            time.sleep(max(started_s + min(index, count) / rate_hz - time.monotonic(), 0))
        return Playback(shown, count - shown, time.monotonic() - started_s)
