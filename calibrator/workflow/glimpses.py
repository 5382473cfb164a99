"""Small sRGB pictures of a pattern and of a photograph, to look at and never to measure."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

import cv2
import numpy as np

from calibrator.formats.raw import files_in, read_raw
from calibrator.model.display import Display
from calibrator.model.exposure import Exposure
from calibrator.model.frame import Frame, plain_view
from calibrator.model.raw_names import has_raw_suffix
from calibrator.model.record import Floats, Integers
from calibrator.workflow.led_patterns import nominal_fwhm_px

_SIDE_PX = 480
_CLIPPED_COLOUR = (236, 88, 140)
_CLIPPED = 0.95
_LOWEST_CLIPPING = 0.2  # of the stated range, which files overstate
_PLATEAU_SHARE = 0.002


def pattern_glimpse(display: Display, frame: Frame) -> Integers:
    """Scaled to the brightest backlight, so that the dimmest LED code shows too."""
    frame = plain_view(display, frame)
    scale = min(_SIDE_PX / max(frame.lcd.shape), 1)
    lcd = _reduced(frame.lcd, scale) / display.lcd.max_code
    light = np.zeros(lcd.shape[:2], np.float32)
    x, y = np.clip(np.rint(display.emitter_places_px * scale), 0, np.subtract(light.shape[::-1], 1)).T
    np.add.at(light, (y.astype(int), x.astype(int)), frame.leds)
    light = cv2.GaussianBlur(light, (0, 0), scale * nominal_fwhm_px(display) / 2.355)
    if not display.has_leds:  # its pixels fall unevenly into the picture's, and those beside the LCD on its edge
        crowding = np.zeros_like(light)
        np.add.at(crowding, (y.astype(int), x.astype(int)), 1)
        light /= np.maximum(cv2.GaussianBlur(crowding, (0, 0), scale * nominal_fwhm_px(display) / 2.355), 1e-6)
    return _encoded(light[..., None] / (light.max() or 1) * (lcd**display.lcd.gamma + display.lcd.leakage))


@dataclass(frozen=True, eq=False)
class PhotoGlimpse:
    """``picture`` has clipped pixels in pink. ``peak`` is a fraction of the sensor's range."""

    picture: Integers
    clipped_share: float
    peak: float
    time_s: float | None

    @classmethod
    def of(cls, exposure: Exposure) -> Self:
        black = exposure.black_levels
        tops = exposure.planes.max(axis=(1, 2))
        clipped = np.zeros(exposure.planes.shape[1:], bool)
        for plane, top, low in zip(exposure.planes, tops, black, strict=True):
            span = exposure.white_level - low
            plateau = top - low > _LOWEST_CLIPPING * span and np.mean(plane == top) > _PLATEAU_SHARE
            # The median leaves out hot pixels.
            clipped |= cv2.medianBlur(plane, 3) >= low + _CLIPPED * (top - low if plateau else span)
        scale = min(_SIDE_PX / max(clipped.shape), 1)
        green = max(exposure.plane_colours.find("G"), 0)
        counts = _reduced(cv2.medianBlur(exposure.planes[green], 3), scale)
        levels = (counts - black[green]) / (exposure.white_level - black[green])
        picture = _encoded(np.repeat(levels[..., None], 3, axis=2))
        picture[_reduced(clipped, scale) > 0] = _CLIPPED_COLOUR
        upright = np.rot90(picture, exposure.quarter_turns)
        return cls(upright, float(clipped.mean()), float(levels.max()), exposure.time_s)

    @property
    def caption(self) -> str:
        clipping = f"{100 * self.clipped_share:.2g}% clipped (pink)" if self.clipped_share else "nothing clipped"
        return f"{spell_shutter(self.time_s)}, {clipping}" if self.time_s else clipping


def bracket_glimpse(folder: Path) -> PhotoGlimpse | None:
    """Of the longest exposure that does not clip, so that pink means a bracket that needs a shorter one."""
    glimpses = [PhotoGlimpse.of(read_raw(path)) for path in files_in(folder) if has_raw_suffix(path)]
    return min(glimpses, key=lambda glimpse: (glimpse.clipped_share, -glimpse.peak), default=None)


def spell_shutter(time_s: float) -> str:
    return f"1/{1 / time_s:.0f} s" if time_s < 0.3 else f"{time_s:.2g} s"


def _reduced(image: np.ndarray, scale: float) -> Floats:
    return cv2.resize(image.astype(np.float32), None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)


def _encoded(linear: Floats) -> Integers:
    return np.rint(255 * np.clip(linear, 0, 1) ** (1 / 2.2)).astype(np.uint8)
