"""A projector's light on the LCD, in cd/m² as seen through a white LCD."""

from typing import Self

import cv2
import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat

from calibrator.model.display import Display
from calibrator.model.flat_field import FlatField
from calibrator.model.light import Backlight, Light
from calibrator.model.projector import Projector
from calibrator.model.record import Floats, Integers, Record
from calibrator.model.response import LcdCurve
from calibrator.model.warp import Warp

_SAMPLES_PER_SIGMA = 2.0


class Halo(Record):
    share: NonNegativeFloat
    sigma_px: PositiveFloat


class Blur(Record):
    """A Gaussian core, wider round halos, and an even veil. The core has the light that those leave."""

    sigma_px: tuple[PositiveFloat, PositiveFloat]
    halos: tuple[Halo, ...] = Field((), max_length=8)
    veil: NonNegativeFloat = 0.0

    @property
    def core_share(self) -> float:
        return 1 - self.veil - sum(halo.share for halo in self.halos)

    def __call__(self, image: Floats) -> Floats:
        blurred = gaussian_blur(image, *self.sigma_px)
        if self.halos:
            # All halos are summed at the narrowest one's resolution, and enlarged once.
            step = max(int(min(halo.sigma_px for halo in self.halos) / _SAMPLES_PER_SIGMA), 1)
            small = cv2.resize(image, None, fx=1 / step, fy=1 / step, interpolation=cv2.INTER_AREA)
            halos = sum(halo.share * gaussian_blur(small, *[halo.sigma_px / step] * 2) for halo in self.halos)
            blurred = cv2.scaleAdd(blurred, self.core_share, cv2.resize(halos, image.shape[::-1]))
        else:
            blurred *= self.core_share
        blurred += self.veil * cv2.mean(image)[0]
        return blurred


def gaussian_blur(image: Floats, sigma_x_px: float, sigma_y_px: float) -> Floats:
    """The picture goes on as its mirror image. A wide blur is done at a lower resolution."""
    step = int(min(sigma_x_px, sigma_y_px, min(image.shape) / 2) / (2 * _SAMPLES_PER_SIGMA))
    if step < 2:
        return cv2.GaussianBlur(image, (0, 0), sigmaX=sigma_x_px, sigmaY=sigma_y_px, borderType=cv2.BORDER_REFLECT)
    small = cv2.resize(image, None, fx=1 / step, fy=1 / step, interpolation=cv2.INTER_AREA)
    small = cv2.GaussianBlur(
        small, (0, 0), sigmaX=sigma_x_px / step, sigmaY=sigma_y_px / step, borderType=cv2.BORDER_REFLECT
    )
    return cv2.resize(small, image.shape[::-1])


class ProjectorBacklight(Backlight):
    """peak · flat(x) · (black + (1 − black) · blur(response(codes at warp(x)))). ``warp`` gives projector pixels."""

    kind: str = "projector"
    peak_cd_m2: PositiveFloat
    black: float = Field(ge=0, lt=1)
    response: LcdCurve
    warp: Warp
    blur: Blur
    flat_field: FlatField | None = None

    @classmethod
    def nominal(cls, display: Display) -> Self:
        projector, lcd = projector_of(display), display.lcd
        middle_px = (projector.width - 1) / 2, (projector.height - 1) / 2
        halves_px = np.diag(projector.pixels_per_lcd_px(lcd) * (lcd.width, lcd.height) / 2)
        return cls(
            peak_cd_m2=projector.peak_cd_m2,
            black=1 / projector.contrast,
            response=LcdCurve(gamma=projector.gamma),
            warp=Warp(size_px=(lcd.width, lcd.height), coefficients=np.vstack([middle_px, halves_px])),
            blur=Blur(sigma_px=(projector.blur_px, projector.blur_px)),
        )

    def check_fits(self, display: Display) -> None:
        if self.warp.size_px != (display.lcd.width, display.lcd.height):
            raise ValueError("the warp is for an LCD of another size")
        widest_px = max(*self.blur.sigma_px, *(halo.sigma_px for halo in self.blur.halos))
        if self.blur.core_share <= 0 or widest_px > min(self.warp.size_px):
            raise ValueError("the blur's halos and veil must share less than all light, and be narrower than the LCD")

    def places_px(self, display: Display) -> Floats:
        size_px = projector_of(display).width, projector_of(display).height
        return self.warp.inverse(size_px).on_pixels(*size_px).reshape(-1, 2).astype(np.float64)

    def even_lights(self, drives: Floats) -> Floats:
        return self.black + (1 - self.black) * self.response.light(drives)

    def light(self, display: Display) -> "ProjectorLight":
        return ProjectorLight(self, display)


def projector_of(display: Display) -> Projector:
    assert isinstance(display.backlight, Projector)
    return display.backlight


class ProjectorLight(Light):
    """``white_cd_m2`` is the backlight at every pixel under the projector's full white."""

    def __init__(self, backlight: ProjectorBacklight, display: Display) -> None:
        self.backlight, lcd = backlight, display.lcd
        self._sources_px = backlight.warp.on_pixels(lcd.width, lcd.height)
        self._lights = backlight.response.light(np.linspace(0, 1, display.backlight.max_code + 1)).astype(np.float32)
        self.white_cd_m2 = np.full((lcd.height, lcd.width), backlight.peak_cd_m2, np.float32)
        if backlight.flat_field:
            self.white_cd_m2 *= backlight.flat_field.on_lattice(np.arange(lcd.width * 1.0), np.arange(lcd.height * 1.0))

    def focused(self, codes: Integers) -> Floats:
        """The light from 0 to 1 that is aimed at each LCD pixel."""
        lights = cv2.LUT(np.ascontiguousarray(codes, np.uint8), self._lights)
        return cv2.remap(lights, self._sources_px, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)

    def every_pixel_cd_m2(self, codes: Integers) -> Floats:
        cd_m2, black = self.backlight.blur(self.focused(codes)), self.backlight.black
        cd_m2 *= 1 - black
        cd_m2 += black
        cd_m2 *= self.white_cd_m2
        return cd_m2

    def luminance_cd_m2(self, leds: Integers, cells: Integers | None, x_px: Floats, y_px: Floats) -> Floats:
        points_px = np.stack(np.meshgrid(x_px, y_px), axis=-1).astype(np.float32)
        return cv2.remap(
            self.every_pixel_cd_m2(leds), points_px, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE
        )
