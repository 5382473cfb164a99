"""Sequences of ready frames, of images, or from a video file, read one frame at a time."""

from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import chain
from pathlib import Path

from calibrator.analysis.flicker import TemporalInformation
from calibrator.devices.video_signal import carries_leds
from calibrator.formats.image import Image
from calibrator.formats.images import open_image
from calibrator.formats.pictures import read_picture
from calibrator.formats.raw import files_in
from calibrator.formats.video import VIDEO_SUFFIXES, VideoFile
from calibrator.model.display import Display
from calibrator.model.errors import InputError
from calibrator.model.frame import Frame, check_power
from calibrator.model.profile import Profile
from calibrator.model.record import Floats
from calibrator.rendering.catalogue import catalogue_for
from calibrator.rendering.method import RenderSettings
from calibrator.rendering.render import Renderer
from calibrator.rendering.smoothing import DEFAULT_WINDOW_FRAMES
from calibrator.rendering.video import Smoothing, render_video
from calibrator.workflow.frame_files import holds_signal, load_frame
from calibrator.workflow.targets import ODD_PIXELS, Framing, make_target, notes_on

FILE_SUFFIXES = (".npz", ".png", ".exr", ".hdr", ".pic", ".pfm", ".tif", ".tiff", ".jpg", ".jpeg")


@dataclass(frozen=True)
class Treatment:
    """How images become frames. The default method is the live one, or for a single image the one for stills."""

    framing: Framing = Framing()  # noqa: RUF009
    method: str | None = None
    settings: RenderSettings = RenderSettings()  # noqa: RUF009
    smoothing: Smoothing = "look-ahead"
    window_frames: int = DEFAULT_WINDOW_FRAMES


@dataclass(frozen=True, eq=False)
class Shot:
    """A ready frame has no target."""

    index: int
    frame: Frame
    target_cd_m2: Floats | None


def is_video(path: Path) -> bool:
    return path.suffix.lower() in VIDEO_SUFFIXES


def image_files(sources: Sequence[Path]) -> list[Path]:
    """Files as given, and a folder's frames or images with 9 before 10."""
    paths = []
    for source in sources:
        found = [path for path in files_in(source) if path.suffix.lower() in FILE_SUFFIXES]
        if not (found or source.is_file()):
            raise InputError(f"{source} is neither a file nor a folder with frames or images.")
        paths += found or [source]
    return paths


def sequence_files(sources: Sequence[Path]) -> list[Path]:
    """The same, all of one kind."""
    paths = image_files(sources)
    if len(suffixes := {path.suffix.lower() for path in paths}) > 1:
        raise InputError(f"The sequence mixes {' and '.join(sorted(suffixes))} files. Name those that are meant.")
    if len(paths) > 1 and any(map(is_video, paths)):
        raise InputError("A video file is a sequence by itself. Give it alone.")
    return paths


def is_ready_frame(path: Path, display: Display, framing: Framing) -> bool:
    """A PNG is one if it could be the display's video signal; if that is damaged, it must not pass as a picture."""
    if holds_signal(path) and carries_leds(display) and framing.transfer is None:
        with suppress(InputError):
            return read_picture(path).shape[:2] == (display.lcd.height, display.lcd.width)
    return path.suffix.lower() == ".npz"


class Clip:
    """What ``shots`` has met so far is in ``cuts``, ``odd_pixels``, ``flicker`` and ``notes``."""

    def __init__(self, sources: Sequence[Path], profile: Profile, treatment: Treatment, repeat: int = 1) -> None:
        self._paths, self._profile, self._treatment, self._repeat = sequence_files(sources), profile, treatment, repeat
        first = self._paths[0]
        self._video = VideoFile(first, treatment.framing.transfer) if is_video(first) else None
        self.is_ready = is_ready_frame(first, profile.display, treatment.framing)
        self.count = repeat * (self._video.count if self._video else len(self._paths))
        self.rate_hz = self._video.rate_hz if self._video else None
        self.cuts: list[int] = []
        self.odd_pixels = Counter(dict.fromkeys(ODD_PIXELS, 0))
        self._name, self._remarks = first if len(self._paths) == 1 else "The sequence", dict[str, None]()

    @cached_property
    def renderer(self) -> Renderer:
        treatment, catalogue = self._treatment, catalogue_for(self._profile.display)
        method = treatment.method or (catalogue.still if self.count == self._repeat else catalogue.live)
        return Renderer(self._profile, method, treatment.settings)

    @cached_property
    def flicker(self) -> TemporalInformation:
        return TemporalInformation(self.renderer.model)

    @property
    def notes(self) -> list[str]:
        return notes_on(self._name, self.odd_pixels, list(self._remarks))

    def shots(self, wanted: Callable[[int], bool] = lambda _: True) -> Iterator[Shot]:
        """``wanted`` is asked once for each index, just before that frame would be read."""
        if self.is_ready:
            for index in filter(wanted, range(self.count)):
                frame = load_frame(path := self._paths[index % len(self._paths)], self._profile.display)
                check_power(self._profile.display, frame.leds, str(path))
                yield Shot(index, frame, None)
            return
        indices, treatment = deque[int](), self._treatment

        def targets() -> Iterator[Floats]:
            for index, read in enumerate(chain.from_iterable(self._readers() for _ in range(self._repeat))):
                if wanted(index):
                    target = make_target(read(), self._profile.display.lcd, treatment.framing)
                    self.odd_pixels.update(target.odd_pixels)
                    self._remarks |= dict.fromkeys(target.remarks)
                    indices.append(index)
                    yield target.cd_m2

        for rendered in render_video(self.renderer, targets(), treatment.smoothing, treatment.window_frames):
            if (index := indices.popleft()) and rendered.cut:
                self.cuts.append(index)
            if self.count > 1:
                self.flicker.add(rendered.frame, rendered.cut)
            yield Shot(index, rendered.frame, rendered.target_cd_m2)

    def _readers(self) -> Iterator[Callable[[], Image]]:
        if self._video:
            return self._video.frames()
        return (partial(open_image, path, self._treatment.framing.transfer) for path in self._paths)
