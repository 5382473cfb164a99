"""The light of coloured LEDs. Under plain codes it is that of white ones."""

from typing import Self

import numpy as np

from calibrator.model.backlight import LedBacklight, LedLight
from calibrator.model.display import Display
from calibrator.model.frame import Frame
from calibrator.model.panel import Panel
from calibrator.model.record import Floats, Integers, Matrix
from calibrator.model.rgb_leds import RgbLedArray


class RgbBacklight(LedBacklight):
    """``primaries_xyz`` has a row for each colour, whose Y add up to 1.

    ``strengths`` has a row for each LED: how much of each of those rows it gives, per unit of its amplitude.
    """

    kind: str = "rgb-leds"
    primary_names: tuple[str, ...]
    primaries_xyz: Matrix
    strengths: Matrix

    @classmethod
    def nominal(cls, display: Display) -> Self:
        leds = rgb_leds_of(display)
        return cls.from_white(LedBacklight.nominal(display), leds, leds.primaries_xyz, np.ones(leds.code_shape[1:]))

    @classmethod
    def from_white(cls, white: LedBacklight, leds: RgbLedArray, primaries_xyz: Floats, strengths: Floats) -> Self:
        names = tuple(primary.name for primary in leds.primaries)
        return cls(
            **dict(white) | {"kind": leds.kind}, primary_names=names, primaries_xyz=primaries_xyz, strengths=strengths
        )

    def check_fits(self, display: Display) -> None:
        super().check_fits(display)
        _, leds, colours = display.backlight.code_shape
        if (len(self.primary_names), self.primaries_xyz.shape, self.strengths.shape) != (
            colours,
            (colours, 3),
            (leds, colours),
        ):
            raise ValueError(f"primary_names, primaries_xyz and strengths must be for {leds} LEDs of {colours} colours")
        if self.strengths.min() < 0:
            raise ValueError("strengths must not be negative")

    def light(self, display: Display) -> "RgbLight":
        return RgbLight(self, display)

    def colours_xyz(self, panel: Panel) -> dict[str, Floats]:
        return dict(zip(self.primary_names, self.primaries_xyz, strict=True)) | {
            "white": self.primaries_xyz.sum(axis=0)
        }

    @property
    def colour_peaks_cd_m2(self) -> Floats:
        """Shape (LEDs, colours): ``peaks_cd_m2`` with that colour alone."""
        return self.peaks_cd_m2[:, None] * self.strengths * self.primaries_xyz[:, 1]

    @property
    def named_peaks_cd_m2(self) -> dict[str, Floats]:
        colours = zip(self.primary_names, self.colour_peaks_cd_m2.T, strict=True)
        return super().named_peaks_cd_m2 | {f"peak_{name}": peaks_cd_m2 for name, peaks_cd_m2 in colours}


def rgb_leds_of(display: Display) -> RgbLedArray:
    assert isinstance(display.backlight, RgbLedArray)
    return display.backlight


class RgbLight(LedLight):
    def __init__(self, backlight: RgbBacklight, display: Display) -> None:
        super().__init__(backlight, display)
        self.backlight = backlight

    def emitted_xyz(self, leds: Integers) -> Floats:
        """Shape (fields, 3, LEDs), per unit of each LED's amplitude. Each field has its own droop."""
        lights = self.backlight.lights(leds.transpose(0, 2, 1) / self.max_code)
        lights *= self.backlight.droop(lights.mean(axis=(1, 2), keepdims=True))
        return self.backlight.primaries_xyz.T @ (lights * self.backlight.strengths.T)

    def fields_xyz_cd_m2(self, leds: Integers, x_px: Floats, y_px: Floats) -> Floats:
        """Shape (fields, 3, rows, columns): the backlight while each field lasts."""
        simulator = self.simulator
        planes = [
            [simulator.on_lattice(simulator.spread(each), x_px, y_px) for each in field]
            for field in self.emitted_xyz(leds)
        ]
        return np.array(planes, np.float32)

    def luminance_cd_m2(self, leds: Integers, cells: Integers | None, x_px: Floats, y_px: Floats) -> Floats:
        return self.simulator.on_lattice(self.simulator.spread(self.emitted_xyz(leds)[:, 1].mean(axis=0)), x_px, y_px)

    def xyz_cd_m2(self, frame: Frame, transmitted_xyz: Floats, x_px: Floats, y_px: Floats) -> Floats:
        fields = self.fields_xyz_cd_m2(frame.leds, x_px, y_px) * transmitted_xyz[:, None, ..., 1]
        return np.ascontiguousarray(np.moveaxis(fields.mean(axis=0), 0, -1))
