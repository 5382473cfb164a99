"""The backlight on a coarse lattice, and its gradient, quickly enough to be optimised."""

import numpy as np
from numpy.typing import DTypeLike
from scipy import sparse
from scipy.interpolate import CubicSpline

from calibrator.model.backlight import LedBacklight
from calibrator.model.grid import Axis
from calibrator.model.record import Floats, Integers
from calibrator.model.spreading import mirror_images

FINE_NODES_PER_FWHM = 6.4
ROUGH_NODES_PER_FWHM = 3.2
_MOST_TERMS = 16
_PSF_SAMPLES = 161


class SeparableBacklight:
    """The forward model's backlight on ``y_px`` × ``x_px``, with the PSF written as Σ down(dy) · across(dx).

    The LEDs are laid on a lattice, and each term is then two small matrix products, which include the walls.
    Terms below ``tolerance`` of the first are left out. A ``rough`` one is some percent off, and much quicker.
    ``blur_px`` is the standard deviation of a camera's blur, of which smooth light notices no more than that.
    """

    def __init__(
        self,
        backlight: LedBacklight,
        x_px: Floats,
        y_px: Floats,
        tolerance: float = 1e-5,
        dtype: DTypeLike = np.float64,
        rough: bool = False,
        blur_px: float = 0.0,
    ) -> None:
        fwhm_px = min(backlight.psf.fwhm_px)
        self.shape = len(y_px), len(x_px)
        self._droop = backlight.droop
        flat = backlight.flat_field.on_lattice(x_px, y_px) if backlight.flat_field else np.ones(self.shape)
        self._flat = flat.astype(dtype)

        step_px = fwhm_px / (ROUGH_NODES_PER_FWHM if rough else FINE_NODES_PER_FWHM)
        margin_px = step_px * (0.01 if rough else 3.01)
        ends_px = zip(backlight.positions_px.min(axis=0), backlight.positions_px.max(axis=0), strict=True)
        axes = [Axis.spanning(first - margin_px, last + margin_px, step_px) for first, last in ends_px]
        self._lattice_shape = axes[1].count, axes[0].count
        self._from_lattice = _lattice_weights(axes, backlight, rough).astype(dtype)
        self._to_lattice = self._from_lattice.T.tocsr()
        across, down = _separable_terms(backlight, axes, (x_px, y_px), fwhm_px, tolerance, blur_px)
        self._across = np.ascontiguousarray(across.transpose(0, 2, 1), dtype)
        self._down = np.hstack(list(down)).astype(dtype)

    def luminance_cd_m2(self, lights: Floats) -> Floats:
        """For each LED's light from 0 to 1."""
        return np.maximum(self.spread(lights) * float(self._droop(lights.mean())), 0)

    def spread(self, lights: Floats) -> Floats:
        """The linear part, before droop."""
        lattice = (self._to_lattice @ lights.astype(self._flat.dtype, copy=False)).reshape(self._lattice_shape)
        return self._down @ (lattice @ self._across).reshape(-1, self.shape[1]) * self._flat

    def gather(self, values: Floats) -> Floats:
        """For each LED, the sum over the lattice of the values times that LED's full light before droop."""
        terms = (self._down.T @ (values * self._flat)).reshape(len(self._across), -1, self.shape[1])
        return self._from_lattice @ (terms @ self._across.transpose(0, 2, 1)).sum(axis=0).ravel()

    def gradient(self, lights: Floats, luminance_cd_m2: Floats, slopes: Floats) -> Floats:
        """The chain rule, from slopes per cd/m² of each point to slopes per light of each LED."""
        load = lights.mean()
        sag = (self._droop.linear + 2 * self._droop.quadratic * load) / len(lights)
        return self._droop(load) * self.gather(slopes) - sag * np.vdot(slopes, luminance_cd_m2)


def block_centres_px(length_px: int, side_px: int) -> Floats:
    firsts = np.arange(0, length_px, side_px)
    return (firsts + np.minimum(firsts + side_px, length_px) - 1) / 2


def _lattice_weights(axes: list[Axis], backlight: LedBacklight, rough: bool) -> sparse.csr_array:
    """One row for each LED: its amplitude, shared among the nodes around it."""
    (columns, across), (rows, down) = (
        _linear_taps(axis, at_px) if rough else axis.taps(at_px)[:2]
        for axis, at_px in zip(axes, backlight.positions_px.T, strict=True)
    )
    nodes = rows[:, :, None] * axes[0].count + columns[:, None, :]
    weights = backlight.amplitudes_cd_m2[:, None, None] * down[:, :, None] * across[:, None, :]
    starts = np.arange(len(nodes) + 1) * nodes[0].size
    return sparse.csr_array((weights.ravel(), nodes.ravel(), starts), (len(nodes), axes[0].count * axes[1].count))


def _linear_taps(axis: Axis, positions_px: Floats) -> tuple[Integers, Floats]:
    whole, fraction = np.divmod((positions_px - axis.start_px) / axis.step_px, 1)
    return whole.astype(np.int64)[:, None] + np.arange(2), np.column_stack([1 - fraction, fraction])


def _separable_terms(
    backlight: LedBacklight,
    axes: list[Axis],
    points_px: tuple[Floats, Floats],
    fwhm_px: float,
    tolerance: float,
    blur_px: float,
) -> list[Floats]:
    """For x and for y, of shape (terms, points, nodes): the light of each node and its mirror images at each point."""
    offsets_px, strengths = [], []
    for index, axis in enumerate(axes):
        images_px, strength = mirror_images(np.column_stack([axis.nodes_px] * 2), backlight.walls, index)
        if blur_px:
            images_px, strength = np.hstack([images_px - blur_px, images_px + blur_px]), np.tile(strength / 2, 2)
        offsets_px.append(points_px[index][:, None, None] - images_px)
        strengths.append(strength)
    # Samples are dense in the core and sparse in the tail.
    reach = np.arcsinh(max(np.abs(offsets).max() for offsets in offsets_px) / fwhm_px)
    samples_px = fwhm_px * np.sinh(np.linspace(-reach, reach, _PSF_SAMPLES))
    down, sizes, across = np.linalg.svd(backlight.psf(samples_px[None, :], samples_px[:, None]))
    count = min(np.count_nonzero(sizes > tolerance * sizes[0]), _MOST_TERMS)
    factors = across[:count], (down[:, :count] * sizes[:count]).T
    return [
        CubicSpline(samples_px, factor, axis=1)(offsets) @ strength
        for factor, offsets, strength in zip(factors, offsets_px, strengths, strict=True)
    ]
