"""Σ amplitude · PSF(x − position) over LEDs and their mirror images in the walls, by FFT on a grid."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from calibrator.model.grid import Axis, Grid
from calibrator.model.record import Floats, Integers, Record

Spectrum = NDArray[np.complexfloating]


class Walls(Record):
    """The cavity's sides as partial mirrors, in the order left, right, top, bottom."""

    positions_px: tuple[float, float, float, float]
    reflectances: tuple[float, float, float, float]


def mirror_images(positions_px: Floats, walls: Walls | None, axis: int) -> tuple[Floats, Floats]:
    """Along one axis (0 is x): each LED's coordinate and those of its images, and their strengths."""
    coordinates = positions_px[:, axis, None]
    if walls is None:
        return coordinates, np.ones(1)
    pair = slice(2 * axis, 2 * axis + 2)
    mirrored = 2 * np.array(walls.positions_px[pair]) - coordinates
    return np.hstack([coordinates, mirrored]), np.r_[1.0, walls.reflectances[pair]]


@dataclass(frozen=True)
class Taps:
    """How each LED and its images fall on the nodes of one axis. Arrays are (LEDs, images, 6)."""

    indices: Integers
    shapes: Floats
    slopes_per_px: Floats
    strengths: Floats

    @classmethod
    def on(cls, axis: Axis, period: int, coordinates_px: Floats, strengths: Floats) -> Self:
        indices, shapes, slopes = axis.taps(coordinates_px)
        # The image in a distant wall would wrap around the canvas, and land on the screen.
        on_canvas = np.abs(indices[..., :1] - axis.count / 2) < period / 2
        return cls(indices % period, shapes * on_canvas, slopes * on_canvas, strengths)

    def of(self, leds: Integers) -> tuple[Integers, Floats]:
        """Node indices and weights of some LEDs, one row each."""
        shape = (len(leds), self.indices[0].size)
        return self.indices[leds].reshape(shape), (self.shapes[leds] * self.strengths[:, None]).reshape(shape)


class Spreader:
    """Convolves on a canvas so large that no LED or image wraps around to the grid."""

    def __init__(self, grid: Grid, with_walls: bool) -> None:
        self.grid = grid
        widths = 4 if with_walls else 2
        rows, columns = (fft.next_fast_len(widths * count + 8, real=True) for count in grid.shape)
        self.canvas_shape = rows, columns

    @property
    def kernel_offsets_px(self) -> tuple[Floats, Floats]:
        """dx and dy of every canvas cell, in the FFT's order."""
        rows, columns = self.canvas_shape
        dx, dy = np.meshgrid(
            fft.fftfreq(columns) * columns * self.grid.x.step_px,
            fft.fftfreq(rows) * rows * self.grid.y.step_px,
        )
        return dx, dy

    def taps(self, positions_px: Floats, walls: Walls | None) -> tuple[Taps, Taps]:
        rows, columns = self.canvas_shape
        return (
            Taps.on(self.grid.x, columns, *mirror_images(positions_px, walls, 0)),
            Taps.on(self.grid.y, rows, *mirror_images(positions_px, walls, 1)),
        )

    def sources(self, taps: tuple[Taps, Taps], leds: Integers, amplitudes: Floats) -> Spectrum:
        """The spectrum of the listed LEDs as points."""
        (columns, across), (rows, down) = taps[0].of(leds), taps[1].of(leds)
        cells = rows[:, :, None] * self.canvas_shape[1] + columns[:, None, :]
        weights = (amplitudes[:, None] * down)[:, :, None] * across[:, None, :]
        canvas = np.bincount(cells.ravel(), weights.ravel(), self.canvas_shape[0] * self.canvas_shape[1])
        return fft.rfft2(canvas.reshape(self.canvas_shape))

    def to_grid(self, spectrum: Spectrum) -> Floats:
        """The inverse transform, only where the grid is. Leading axes are kept."""
        rows, columns = self.grid.shape
        wanted_rows = fft.ifft(spectrum, axis=-2)[..., :rows, :]
        return fft.irfft(wanted_rows, self.canvas_shape[1], axis=-1)[..., :columns]

    def from_grid(self, values: Floats) -> Spectrum:
        """The transform of values on the grid, with zeros on the rest of the canvas."""
        return fft.fft(fft.rfft(values, self.canvas_shape[1], axis=-1), self.canvas_shape[0], axis=-2)

    def to_canvas(self, spectrum: Spectrum) -> Floats:
        return fft.irfft2(spectrum, self.canvas_shape)
