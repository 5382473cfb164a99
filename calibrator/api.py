"""The public Python API, which ``import calibrator`` offers. Every other module may change between releases."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from os import PathLike, fspath
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from calibrator.bench import open_display
from calibrator.devices.protocols import Output
from calibrator.formats import profiles
from calibrator.formats.images import open_image
from calibrator.formats.transfer import Transfer
from calibrator.model.colour import REC709_LUMINANCE
from calibrator.model.errors import DeviceError, InputError
from calibrator.model.forward import ForwardModel
from calibrator.model.frame import Frame, check_power, checked_frame, frame_shapes
from calibrator.model.profile import Profile as StoredProfile
from calibrator.model.record import Floats
from calibrator.rendering import render
from calibrator.rendering.catalogue import catalogue_for
from calibrator.rendering.method import RenderSettings
from calibrator.rendering.placement import Placement
from calibrator.rendering.smoothing import DEFAULT_WINDOW_FRAMES
from calibrator.rendering.video import Smoothing, render_video
from calibrator.workflow import frame_files
from calibrator.workflow.presenting import dark_afterwards
from calibrator.workflow.targets import Framing, make_target

__all__ = ["DeviceError", "Frame", "InputError", "Profile", "Renderer", "Screen", "load_profile", "open_screen"]

FilePath = str | PathLike[str]


class Profile:
    """A display's model, from ``load_profile``. Light is linear Rec. 709, whose luminance is in cd/m²."""

    def __init__(self, stored: StoredProfile) -> None:
        self._stored, self._display, self._model = stored, stored.display, ForwardModel(stored)
        self.name = stored.display.name
        self.width, self.height = stored.display.lcd.width, stored.display.lcd.height
        self.calibrated = stored.calibration is not None
        self.methods = tuple(catalogue_for(stored.display).methods)

    def estimate(self, frame: Frame) -> Floats:
        """The light of a frame, of shape (height, width, 3)."""
        return self._model.rec709_cd_m2(frame)

    def luminance(self, frame: Frame) -> Floats:
        """Its luminance in cd/m², of shape (height, width)."""
        return self.estimate(frame) @ REC709_LUMINANCE

    def watts(self, frame: Frame) -> float | None:
        return self._display.watts(checked_frame(self._display, frame).leds)

    def load_image(
        self,
        path: FilePath,
        *,
        scale: float | None = None,
        placement: Placement = "fit",
        transfer: Transfer | None = None,
    ) -> Floats:
        """An image file as a target for this display."""
        return make_target(open_image(Path(path), transfer), self._display.lcd, Framing(scale, placement)).cd_m2

    def load_frame(self, path: FilePath) -> Frame:
        return frame_files.load_frame(Path(path), self._display)

    def save_frame(self, path: FilePath, frame: Frame) -> None:
        """As ``.npz``, or as ``.png`` for the display's video signal."""
        frame_files.save_frame(Path(path), self._display, checked_frame(self._display, frame))


def load_profile(source: FilePath) -> Profile:
    """A profile file or run folder; or a preset or TOML description, for its uncalibrated profile."""
    return Profile(profiles.load_profile(fspath(source)))


class Renderer:
    """Finds the codes that show a target. Building it costs more than using it, so keep it.

    A target is luminance in cd/m² of shape (height, width), or linear Rec. 709 of shape (height, width, 3).
    """

    def __init__(
        self,
        profile: Profile,
        method: str | None = None,
        *,
        highlights: float = RenderSettings.highlights,
        power_saving: float = RenderSettings.power_saving,
        eye_glare: bool = RenderSettings.eye_glare,
        alpha: float = RenderSettings.alpha,
    ) -> None:
        self._display = profile._display
        settings = RenderSettings(highlights, power_saving, eye_glare, alpha)
        self._renderer = render.Renderer(profile._stored, method, settings)

    def render(self, target: ArrayLike, *, leds: ArrayLike | None = None) -> Frame:
        """With ``leds``, such as those of another frame, the backlight stays as it is and only the LCD is found."""
        if leds is None:
            return self._renderer.render(_as_rgb(target))
        shapes = frame_shapes(self._display)
        blank = {name: np.broadcast_to(np.uint8(0), shape) for name, shape in shapes.items()}
        codes = checked_frame(self._display, Frame(**blank | {"leds": np.asarray(leds)})).leds
        check_power(self._display, codes)
        return self._renderer.frame(_as_rgb(target), codes.astype(np.int64))

    def stream(
        self, targets: Iterable[ArrayLike], *, smoothing: Smoothing = "look-ahead", window: int = DEFAULT_WINDOW_FRAMES
    ) -> Iterator[Frame]:
        """One frame for each target, under a steady backlight. For live input, use ``smoothing="causal"``."""
        # Copied, because callers often draw each target into the same array.
        copies = (np.array(_as_rgb(target)) for target in targets)
        return (rendered.frame for rendered in render_video(self._renderer, copies, smoothing, window))


class Screen:
    """An open display, from ``open_screen``."""

    def __init__(self, profile: Profile, output: Output) -> None:
        self._display, self._output = profile._display, output

    def show(self, frame: Frame) -> None:
        """Returns once the display shows the frame. One above the power limit is refused."""
        frame = checked_frame(self._display, frame)
        check_power(self._display, frame.leds)
        self._output.show(frame)

    def check(self) -> None:
        """Raises ``DeviceError`` if the display may have lost the frame since ``show``."""
        self._output.check()

    def blank(self) -> None:
        self._output.blank()


@contextmanager
def open_screen(profile: Profile, *outputs: str) -> Iterator[Screen]:
    """``outputs`` are named as for ``--output``. The LEDs go off when the block ends."""
    with open_display(profile._display, outputs) as output, dark_afterwards(output):
        yield Screen(profile, output)


def _as_rgb(target: ArrayLike) -> Floats:
    light = np.asarray(target)
    if light.dtype.kind not in "fiu":
        raise InputError("A target must be an array of numbers in cd/m².")
    light = light if light.dtype.kind == "f" and light.itemsize >= 4 else light.astype(np.float32)
    return np.repeat(light[..., None], 3, axis=2) if light.ndim == 2 else light
