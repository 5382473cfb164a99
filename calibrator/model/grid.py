"""A coarse lattice of points on the LCD. Backlight is smooth, so it is computed there and interpolated."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import ndimage, sparse

from calibrator.model.record import Floats, Integers

TAP_OFFSETS = np.arange(-2, 4)
# Column k is the polynomial that is 1 at tap k and 0 at the others.
_LAGRANGE = np.linalg.inv(np.vander(TAP_OFFSETS.astype(float), increasing=True))


@dataclass(frozen=True)
class Axis:
    start_px: float
    step_px: float
    count: int

    @classmethod
    def spanning(cls, first_px: float, last_px: float, max_step_px: float) -> Self:
        """The number of steps is even, so that every other node spans the same."""
        steps = 2 * max(int(np.ceil((last_px - first_px) / max_step_px / 2)), 1)
        return cls(first_px, (last_px - first_px) / steps, steps + 1)

    @property
    def nodes_px(self) -> Floats:
        return self.start_px + self.step_px * np.arange(self.count)

    def taps(self, positions_px: Floats) -> tuple[Integers, Floats, Floats]:
        """Six-point interpolation along a new last axis: node indices, weights, and weights' slopes per px."""
        whole, fraction = np.divmod((positions_px - self.start_px) / self.step_px, 1)
        orders = np.arange(len(TAP_OFFSETS))
        powers: Floats = fraction[..., None] ** orders
        slopes = (powers[..., :-1] * orders[1:]) @ _LAGRANGE[1:] / self.step_px
        return whole.astype(np.int64)[..., None] + TAP_OFFSETS, powers @ _LAGRANGE, slopes

    def interpolator(self, positions_px: Floats) -> sparse.csr_array:
        """The matrix from values at the nodes to values at the positions."""
        indices, weights, _ = self.taps(positions_px)
        rows = np.repeat(np.arange(len(positions_px)), len(TAP_OFFSETS))
        columns = np.clip(indices, 0, self.count - 1).ravel()
        return sparse.csr_array((weights.ravel(), (rows, columns)), shape=(len(positions_px), self.count))


@dataclass(frozen=True)
class Grid:
    x: Axis
    y: Axis

    @classmethod
    def inset(cls, width: int, height: int, max_step_px: float, margin_px: float) -> Self:
        """Nodes that end ``margin_px`` inside the LCD's edges, or outside them if it is negative."""
        x, y = (Axis.spanning(margin_px - 0.5, n - 0.5 - margin_px, max_step_px) for n in (width, height))
        return cls(x, y)

    @property
    def shape(self) -> tuple[int, int]:
        return self.y.count, self.x.count

    @property
    def points_px(self) -> Floats:
        """Shape (rows, columns, 2): each node's x and y."""
        return np.stack(np.meshgrid(self.x.nodes_px, self.y.nodes_px), axis=-1)

    def halved(self) -> "Grid":
        """Every other node."""
        return Grid(*(Axis(axis.start_px, 2 * axis.step_px, (axis.count + 1) // 2) for axis in (self.x, self.y)))

    def at(self, values: Floats, points_px: Floats) -> Floats:
        """Values at the nodes, interpolated linearly to points of shape (n, 2)."""
        cells = (points_px - (self.x.start_px, self.y.start_px)) / (self.x.step_px, self.y.step_px)
        return ndimage.map_coordinates(values, cells.T[::-1], order=1, mode="nearest")

    def resample(self, values: Floats, x_px: Floats, y_px: Floats) -> Floats:
        """Values at the nodes, interpolated to every pair of ``y_px`` and ``x_px``."""
        return self.y.interpolator(y_px) @ np.ascontiguousarray((self.x.interpolator(x_px) @ values.T).T)
