"""The light of all LEDs on the back of the LCD, with the reflections in four walls.

The light is first found on a plane without walls, nine times the box's area, by a convolution on a coarse grid.
Whatever falls beyond a wall is then folded back, twice in the corners.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, sparse

from calibrator.model.record import Floats
from calibrator.virtual.spread import Spread

TAPS = 6  # quintic interpolation


@dataclass(frozen=True)
class Walls:
    """The two walls that cross one axis."""

    positions_px: Floats
    reflectances: Floats

    def images(self, points_px: Floats) -> list[tuple[float, Floats]]:
        """The places on the open plane whose light reaches these points, each with the share that arrives."""
        walls = zip(self.reflectances, self.positions_px, strict=True)
        return [(1.0, points_px), *((reflectance, 2 * wall_px - points_px) for reflectance, wall_px in walls)]


class Cavity:
    def __init__(
        self, size_px: tuple[int, int], leds_px: Floats, spread: Spread, walls_x: Walls, walls_y: Walls
    ) -> None:
        self._x = _Axis(size_px[0], leds_px[:, 0], walls_x, spread.sampling_step_px)
        self._y = _Axis(size_px[1], leds_px[:, 1], walls_y, spread.sampling_step_px)
        # Double precision puts the transform's rounding 15 decades below the brightest LED.
        self._kernel_spectrum = fft.rfft2(spread(self._x.offsets_px[None, :], self._y.offsets_px[:, None]))
        self.gain_at_leds = sum(
            share_x * share_y * spread(x_px - leds_px[:, 0], y_px - leds_px[:, 1])
            for share_x, x_px in walls_x.images(leds_px[:, 0])
            for share_y, y_px in walls_y.images(leds_px[:, 1])
        )

    def open_plane_cd_m2(self, outputs_cd_m2: Floats) -> Floats:
        sources = (self._y.at_leds.T @ sparse.diags_array(outputs_cd_m2) @ self._x.at_leds).toarray()
        return fft.irfft2(fft.rfft2(sources) * self._kernel_spectrum, sources.shape)

    def screen_cd_m2(self, open_plane_cd_m2: Floats, rows: slice, columns: slice) -> Floats:
        folded = self._y.at_pixels[rows] @ open_plane_cd_m2
        return np.maximum((self._x.at_pixels[columns] @ folded.T).T, 0, dtype=np.float32, order="C")


class _Axis:
    """One axis of the periodic grid, with the matrices that interpolate it at the LEDs and at the pixels."""

    def __init__(self, pixels: int, leds_px: Floats, walls: Walls, step_px: float) -> None:
        # No LED is more than two box lengths from any image of a pixel, so four lengths cannot wrap around.
        nodes = fft.next_fast_len(int(4 * np.ptp(walls.positions_px) / step_px) + 4 * TAPS, real=True)
        self.offsets_px = fft.fftfreq(nodes, 1 / nodes) * step_px
        self.at_leds = _lagrange_matrix(leds_px / step_px, nodes)
        direct, first, second = (
            share * _lagrange_matrix(points_px / step_px, nodes)
            for share, points_px in walls.images(np.arange(float(pixels)))
        )
        self.at_pixels = direct + first + second


def _lagrange_matrix(points: Floats, nodes: int) -> sparse.csr_array:
    first = np.floor(points).astype(int) - (TAPS // 2 - 1)
    weights = [
        np.prod([(points - first - other) / (tap - other) for other in range(TAPS) if other != tap], axis=0)
        for tap in range(TAPS)
    ]
    rows = np.tile(np.arange(len(points)), TAPS)
    columns = (np.arange(TAPS)[:, None] + first).ravel() % nodes
    return sparse.csr_array((np.ravel(weights), (rows, columns)), shape=(len(points), nodes))
