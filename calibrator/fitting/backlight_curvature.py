"""A change of variables that makes the backlight fit's cost nearly round, so that L-BFGS needs few steps.

It is the Cholesky factor of a Gauss-Newton Hessian in which each sample depends only on its nearest lit LED.
LEDs then couple only through the shared parameters, so the work grows linearly with their number. The
approximation affects the speed of the fit and not its result, because the gradient is exact.
"""

from dataclasses import replace

import numpy as np
from scipy import fft, linalg, sparse
from scipy.spatial import KDTree

from calibrator.fitting.backlight_misfit import Misfit, Optics, softened
from calibrator.fitting.backlight_parameters import Parameters, Prior
from calibrator.model.record import Floats, Integers

_WALL_STEP = 1e-3
_KERNELS_AT_ONCE = 8


class Whitening:
    """With Hessian ≈ L·Lᵀ, a step is L⁻ᵀ·z, and the gradient by z is L⁻¹·gradient."""

    def __init__(self, misfit: Misfit, prior: Prior, parameters: Parameters) -> None:
        led_blocks, coupling, shared = _hessian(misfit, misfit.optics(parameters))
        self._led_inverses = np.linalg.inv(np.linalg.cholesky(led_blocks + np.diag(prior.led_precisions)))
        self._coupling = (self._led_inverses @ coupling).reshape(-1, len(shared))
        complement = shared + prior.shared_precision - self._coupling.T @ self._coupling
        self._shared_factor = linalg.cholesky(complement + np.diag(1e-9 * np.diag(shared)), lower=True)
        self.size = sum(self._coupling.shape)

    def step(self, z: Floats) -> tuple[Floats, Floats]:
        """Changes of the LEDs' and of the shared parameters."""
        z_leds, z_shared = np.split(z, [len(self._coupling)])
        shared = linalg.solve_triangular(self._shared_factor, z_shared, lower=True, trans="T")
        remainder = (z_leds - self._coupling @ shared).reshape(-1, 3)
        return np.einsum("nji,nj->ni", self._led_inverses, remainder), shared

    def gradient(self, by_leds: Floats, by_shared: Floats) -> Floats:
        leds = np.einsum("nij,nj->ni", self._led_inverses, by_leds).ravel()
        remainder = by_shared - self._coupling.T @ leds
        return np.r_[leds, linalg.solve_triangular(self._shared_factor, remainder, lower=True)]


def _hessian(misfit: Misfit, optics: Optics) -> tuple[Floats, Floats, Floats]:
    """Blocks of shape (LEDs, 3, 3), (LEDs, 3, shared) and (shared, shared)."""
    parameters = optics.parameters
    count, size = len(parameters.leds), len(parameters.shared)
    led_blocks, coupling, shared = np.zeros((count, 3, 3)), np.zeros((count, 3, size)), np.zeros((size, size))
    transfers = _psf_transfers(misfit, optics)
    flat_columns = np.kron(misfit.flat_down, misfit.flat_across)
    nudged_optics = [
        replace(optics, taps=misfit.spreader.taps(parameters.leds[:, 1:], nudged.as_walls()))
        for nudged in (replace(parameters, walls=parameters.walls + _WALL_STEP * unit) for unit in np.eye(8))
    ]
    first_gain = size - len(parameters.log_gains)
    for index, seen in enumerate(misfit.survey.observations):
        predicted, sources, gain = misfit.predict(optics, index)
        errors, slopes = misfit.residuals(seen, predicted)
        weights = (slopes / np.sqrt(softened(errors))).reshape(-1, 1)
        sources = sources.astype(np.complex64)
        by_psf = np.concatenate([misfit.spreader.to_grid(some * sources) for some in transfers]) * gain
        by_walls = np.array([misfit.predict(nudged, index)[0] - predicted for nudged in nudged_optics]) / _WALL_STEP
        column = predicted.reshape(-1, 1)
        jacobian = weights * np.hstack(
            [by_psf.reshape(len(by_psf), -1).T, flat_columns * column, by_walls.reshape(8, -1).T, column]
        )
        used = np.r_[:first_gain, first_gain + index]
        shared[np.ix_(used, used)] += jacobian.T @ jacobian

        owners, by_owner = _by_nearest_led(misfit, optics, index, predicted, gain)
        by_owner *= weights
        for row in range(3):
            gather = sparse.csr_array(
                (by_owner[:, row], (owners, np.arange(len(owners)))), (len(seen.lit), len(owners))
            )
            led_blocks[seen.lit, row] += gather @ by_owner
            coupling[seen.lit[:, None], row, used] += gather @ jacobian
    return led_blocks, coupling, shared


def _psf_transfers(misfit: Misfit, optics: Optics) -> list[Floats]:
    """The transfer function's derivative by each coefficient of the PSF's residual, in batches."""
    by_coefficient = sparse.csr_array(misfit.psf_basis.T.multiply(optics.kernel.ravel()), dtype=np.float32)
    return [
        fft.rfft2(by_coefficient[first : first + _KERNELS_AT_ONCE].toarray().reshape(-1, *optics.kernel.shape))
        * misfit.sampling_transfer.astype(np.float32)
        for first in range(0, by_coefficient.shape[0], _KERNELS_AT_ONCE)
    ]


def _by_nearest_led(
    misfit: Misfit, optics: Optics, index: int, predicted: Floats, gain: Floats
) -> tuple[Integers, Floats]:
    """Each sample's nearest lit LED, and its slopes by that LED's amplitude, x and y if the others follow suit."""
    seen, grid = misfit.survey.observations[index], misfit.survey.grid
    leds = optics.parameters.leds[seen.lit]
    nodes_px = grid.points_px.reshape(-1, 2)
    owners = KDTree(leds[:, 1:]).query(nodes_px)[1]
    columns, rows = np.rint((nodes_px - leds[owners, 1:]) / (grid.x.step_px, grid.y.step_px)).astype(int).T
    per_amplitude = optics.kernel[rows, columns] * seen.lights[seen.lit][owners] * gain.ravel()
    amplitudes = leds[owners, 0]
    others = np.maximum(predicted.ravel() - amplitudes * per_amplitude, 0)
    by_amplitude = per_amplitude + others / np.maximum(amplitudes, 0.5 * np.median(optics.parameters.leds[:, 0]))
    down, across = np.gradient(predicted / gain, grid.y.step_px, grid.x.step_px)
    return owners, np.column_stack([by_amplitude, -(across * gain).ravel(), -(down * gain).ravel()])
