"""A frame with the light that it should give, stage by stage, for looking at before it is shown."""

from contextlib import closing, suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from pathlib import Path

import numpy as np

from calibrator.formats.image import Image
from calibrator.formats.images import open_image
from calibrator.formats.video import VideoFile
from calibrator.model.errors import InputError
from calibrator.model.forward import ForwardModel
from calibrator.model.frame import Frame
from calibrator.model.profile import Profile
from calibrator.model.record import Floats
from calibrator.rendering.render import Renderer
from calibrator.rendering.scenes import natural_scenes
from calibrator.workflow.frame_files import holds_signal, load_frame
from calibrator.workflow.sequences import Treatment, is_video
from calibrator.workflow.targets import make_target

# A file, of which a video gives its first frame, or the name of a built-in scene.
Source = Path | str

_WHITE_PERCENTILE = 99.5


@dataclass(frozen=True, eq=False)
class Preview:
    """Target and estimate are linear Rec. 709. A ready-made frame has no target.

    ``load`` is the LEDs' power as a share of the most that is allowed.
    """

    frame: Frame
    target_cd_m2: Floats | None
    backlight_cd_m2: Floats
    estimate_cd_m2: Floats
    watts: float | None
    load: float


def scene_names() -> list[str]:
    return list(natural_scenes(32, 32))


class Previewer:
    """Keeps renderers and the last image, so that a change of exposure costs only the rendering."""

    def __init__(self, profile: Profile) -> None:
        self.profile = profile
        self._renderer = lru_cache(maxsize=4)(partial(Renderer, profile))
        self._content = lru_cache(maxsize=1)(self._read)

    @cached_property
    def model(self) -> ForwardModel:
        return ForwardModel(self.profile)

    @cached_property
    def full_white_cd_m2(self) -> float:
        """The brightest point, with all LEDs as high as the power limit allows."""
        leds = self.profile.display.backlight
        code = self.profile.display.max_plain_code_sum / leds.count
        return float(self.model.backlight_cd_m2(np.full(leds.count, max(int(code), 1))).max())

    @cached_property
    def led_spacing_px(self) -> float:
        return self.profile.display.led_spacing_px

    def forget_image(self) -> None:
        self._content.cache_clear()

    def fitting_scale(self, source: Source) -> float:
        """The scale at which all but the highlights are within the display's white."""
        content = self._content(source)
        if isinstance(content, Frame):
            return 1.0
        levels = content.pixels.max(axis=2)
        levels = levels[np.isfinite(levels) & (levels > 0)]
        return self.full_white_cd_m2 / float(np.percentile(levels, _WHITE_PERCENTILE)) if levels.size else 1.0

    def frame(self, source: Source, scale: float, treatment: Treatment) -> tuple[Frame, Floats | None]:
        """The frame and its target. An image's values times ``scale`` are cd/m²."""
        if isinstance(content := self._content(source), Frame):
            return content, None
        target = make_target(content, self.profile.display.lcd, replace(treatment.framing, scale=scale))
        return self._renderer(treatment.method, treatment.settings).render(target.cd_m2), target.cd_m2

    def preview(self, frame: Frame, target_cd_m2: Floats | None = None) -> Preview:
        display = self.profile.display
        return Preview(
            frame,
            target_cd_m2,
            self.model.backlight_cd_m2(frame.leds, frame.cells),
            self.model.rec709_cd_m2(frame),
            display.watts(frame.leds),
            int(frame.leds.sum(dtype=np.int64)) / max(display.max_code_sum, 1),
        )

    @cached_property
    def _scenes(self) -> dict[str, Floats]:
        return natural_scenes(self.profile.display.lcd.width, self.profile.display.lcd.height)

    def _read(self, source: Source) -> Frame | Image:
        if isinstance(source, str):
            return Image(self._scenes[source])
        if is_video(source):
            with closing(VideoFile(source).frames()) as frames:
                return next(frames)()
        if source.suffix.lower() == ".npz":
            return load_frame(source, self.profile.display)
        if holds_signal(source) and self.profile.display.signal:
            # A PNG without this display's LED codes in it is an ordinary picture.
            with suppress(InputError):
                return load_frame(source, self.profile.display)
        return open_image(source)
