"""The LCD pictures that show what the video path does to pixels and codes."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from calibrator.model.display import Display, Lcd
from calibrator.model.record import Floats, Integers

LINES = ("rows", "columns")
EDGES = ("left", "right", "top", "bottom")
DASH_DEPTHS_PX = (0, 1, 2, 4, 8, 16)
# Limited range taken for full clips everything from 235 up.
_NEAR_WHITE = 237 / 255


def trial_fields(lcd: Lcd, regular: bool) -> dict[str, Integers]:
    """Codes of shape (height, width). Lines are one pixel wide; irregular ones make no moiré with a sensor."""
    longest = max(lcd.width, lcd.height)
    gaps = np.full(longest, 2) if regular else np.random.default_rng(0).integers(2, 5, longest)
    lines = np.isin(np.arange(longest), np.cumsum(gaps) - gaps[0]) * lcd.max_code
    fields: dict[str, int | Integers] = {
        "black": 0,
        "grey": round(lcd.max_code / 2),
        "near-white": min(round(_NEAR_WHITE * lcd.max_code), lcd.max_code - 1),
        "rows": lines[: lcd.height, None],
        "columns": lines[: lcd.width],
    }
    return {name: np.broadcast_to(codes, (lcd.height, lcd.width)) for name, codes in fields.items()}


@dataclass(frozen=True)
class Box:
    """Edges in LCD pixels."""

    left: float
    right: float
    top: float
    bottom: float

    def grown(self, margin_px: float) -> Self:
        return type(self)(self.left - margin_px, self.right + margin_px, self.top - margin_px, self.bottom + margin_px)

    @property
    def pixels(self) -> tuple[slice, slice]:
        return slice(round(self.top), round(self.bottom)), slice(round(self.left), round(self.right))

    def points_px(self, step_px: float) -> Floats:
        """Shape (rows, columns, 2): x and y of even samples."""
        spans = (self.left, self.right), (self.top, self.bottom)
        edges = (np.linspace(low, high, int((high - low) / step_px) + 2) for low, high in spans)
        return np.stack(np.meshgrid(*((each[1:] + each[:-1]) / 2 - 0.5 for each in edges)), axis=-1)


def patch_boxes(lcd: Lcd) -> dict[str, Box]:
    """White has a patch in the middle of the lower row, beside the code that is closest to it."""
    rows = ("rows", "black", "columns"), ("grey", "white", "near-white")
    width, height = lcd.width / 4, lcd.height / 3
    return {
        name: Box(*width * (across + np.array([0.5, 1.5])), *height * (down + np.array([0.5, 1.5])))
        for down, row in enumerate(rows)
        for across, name in enumerate(row)
    }


def patch_chart(lcd: Lcd) -> Integers:
    codes, boxes = np.full((lcd.height, lcd.width), lcd.max_code), patch_boxes(lcd)
    for name, field in trial_fields(lcd, regular=False).items():
        codes[boxes[name].pixels] = field[boxes[name].pixels]
    return codes


@dataclass(frozen=True)
class Dash:
    """A line one pixel wide that runs along an edge, ``depth_px`` inside it."""

    edge: str
    depth_px: int
    start_px: int
    length_px: int

    def box(self, lcd: Lcd, shift_px: float = 0, inward_px: float = 0) -> Box:
        """Moved along the edge, and away from it."""
        upright, depth_px = self.edge in ("left", "right"), self.depth_px + inward_px
        near = depth_px if self.edge in ("left", "top") else (lcd.width if upright else lcd.height) - 1 - depth_px
        along, across = (self.start_px + shift_px, self.start_px + shift_px + self.length_px), (near, near + 1)
        return Box(*across, *along) if upright else Box(*along, *across)


def dash_pitch_px(lcd: Lcd, edge: str) -> int:
    return (lcd.height if edge in ("left", "right") else lcd.width) // (len(DASH_DEPTHS_PX) + 2)


def dashes(display: Display) -> Iterator[Dash]:
    """Those that would lie on the video signal's data pixels are left out."""
    data_pixels = display.data_pixels
    for edge in EDGES:
        pitch_px = dash_pitch_px(display.lcd, edge)
        for place, depth_px in enumerate(DASH_DEPTHS_PX, start=1):
            dash = Dash(edge, depth_px, place * pitch_px + pitch_px // 2, max(pitch_px // 4, 1))
            if not data_pixels[dash.box(display.lcd).pixels].any():
                yield dash


def edge_chart(display: Display) -> Integers:
    codes = np.zeros((display.lcd.height, display.lcd.width), int)
    for dash in dashes(display):
        codes[dash.box(display.lcd).pixels] = display.lcd.max_code
    return codes
