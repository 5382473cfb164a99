"""What the forward model needs of any backlight."""

from abc import ABC, abstractmethod
from typing import ClassVar, Self

import numpy as np

from calibrator.model.display import Display
from calibrator.model.frame import Frame
from calibrator.model.kinds import OfAKind
from calibrator.model.panel import Panel
from calibrator.model.record import Floats, Integers


class Light(ABC):
    """Evaluates one backlight on the lattice ``y_px`` × ``x_px``. Building it costs more than using it."""

    @abstractmethod
    def luminance_cd_m2(self, leds: Integers, cells: Integers | None, x_px: Floats, y_px: Floats) -> Floats:
        """Through a white LCD, averaged over the frame's fields. Without ``cells``, any are open."""

    def xyz_cd_m2(self, frame: Frame, transmitted_xyz: Floats, x_px: Floats, y_px: Floats) -> Floats:
        """``transmitted_xyz`` is ``Panel.transmitted_xyz`` of the frame's LCD codes on the lattice."""
        return transmitted_xyz * self.luminance_cd_m2(frame.leds, frame.cells, x_px, y_px).astype(np.float32)[..., None]


class Backlight(OfAKind):
    """A profile's part for the light behind the LCD."""

    role: ClassVar[str] = "fitted"

    @classmethod
    @abstractmethod
    def nominal(cls, display: Display) -> Self: ...

    @abstractmethod
    def light(self, display: Display) -> Light: ...

    @abstractmethod
    def check_fits(self, display: Display) -> None:
        """Raise ValueError if it cannot be this display's."""

    @abstractmethod
    def even_lights(self, drives: Floats) -> Floats:
        """The light, on any scale, with every emitter at each of these drives."""

    @abstractmethod
    def places_px(self, display: Display) -> Floats:
        """Shape (emitters, 2): where on the LCD each one really shines."""

    def colours_xyz(self, panel: Panel) -> dict[str, Floats]:
        """The display's primaries and its white, on any scale."""
        primaries = dict(zip(("red", "green", "blue"), panel.primaries_xyz, strict=True))
        return primaries | {"white": panel.black_xyz + panel.primaries_xyz.sum(axis=0)}
