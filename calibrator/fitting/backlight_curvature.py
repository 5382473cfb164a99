"""A change of variables that makes the backlight fit's cost nearly round, so that L-BFGS needs few steps.

It is the Cholesky factor of a Gauss-Newton Hessian in which each sample depends only on its nearest lit LED.
LEDs then couple only through the shared parameters, so the work grows linearly with their number. The
approximation affects the speed of the fit and not its result, because the gradient is exact.
"""

from dataclasses import replace

import numpy as np
from scipy import fft, linalg, sparse
from scipy.spatial import KDTree

from calibrator.fitting.backlight_misfit import THREADS, Misfit, Optics, lit_lights, softened
from calibrator.fitting.backlight_parameters import Change, Parameters, Prior
from calibrator.model.record import Floats, Integers

_WALL_STEP = 1e-3
_KERNELS_AT_ONCE = 8
_DETAIL_CAUTION = 4.0  # the table's entries are not independent, as its diagonal Hessian pretends


class Whitening:
    """With Hessian ≈ L·Lᵀ, a step is L⁻ᵀ·z, and the gradient by z is L⁻¹·gradient.

    ``sketch`` is the same problem as ``misfit`` on the same or a coarser grid.
    """

    def __init__(self, misfit: Misfit, sketch: Misfit, prior: Prior, parameters: Parameters) -> None:
        density = np.prod(misfit.survey.grid.shape) / np.prod(sketch.survey.grid.shape)
        with fft.set_workers(THREADS):
            led_blocks, coupling, shared = _hessian(sketch, sketch.optics(parameters), density)
            self._detail_scales = (_detail_curvature(misfit, parameters) + prior.detail_precision) ** -0.5
        self._led_inverses = np.linalg.inv(np.linalg.cholesky(led_blocks + np.diag(prior.led_precisions)))
        self._coupling = (self._led_inverses @ coupling).reshape(-1, len(shared))
        complement = shared + prior.shared_precision - self._coupling.T @ self._coupling
        self._shared_factor = linalg.cholesky(complement + np.diag(1e-9 * np.diag(shared)), lower=True)
        self.size = sum(self._coupling.shape) + self._detail_scales.size

    def step(self, z: Floats) -> Change:
        z_leds, z_shared, z_detail = np.split(z, np.cumsum(self._coupling.shape))
        shared = linalg.solve_triangular(self._shared_factor, z_shared, lower=True, trans="T")
        remainder = (z_leds - self._coupling @ shared).reshape(len(self._led_inverses), -1)
        detail = z_detail.reshape(self._detail_scales.shape) * self._detail_scales
        return Change(np.einsum("nji,nj->ni", self._led_inverses, remainder), shared, detail)

    def gradient(self, by: Change) -> Floats:
        leds = np.einsum("nij,nj->ni", self._led_inverses, by.leds).ravel()
        shared = linalg.solve_triangular(self._shared_factor, by.shared - self._coupling.T @ leds, lower=True)
        return np.concatenate([leds, shared, (by.psf_detail * self._detail_scales).ravel()])


def _detail_curvature(misfit: Misfit, parameters: Parameters) -> Floats:
    """The Hessian's diagonal for the PSF's table: squared weights correlated with squared LED strengths."""
    if not parameters.psf_detail.size:
        return parameters.psf_detail
    optics, spreader = misfit.optics(parameters), misfit.spreader
    spectrum = np.zeros_like(optics.transfer)
    for index, seen in enumerate(misfit.survey.observations):
        predicted, _, gain = misfit.predict(optics, index)
        errors, slopes = misfit.residuals(seen, predicted)
        strengths = parameters.leds[seen.lit, 0] * lit_lights(seen, parameters)
        weights = spreader.from_grid((slopes * gain) ** 2 / softened(errors))
        spectrum += weights * spreader.sources(optics.taps, seen.lit, strengths**2).conj()
    cells = misfit.detail_cells
    return _DETAIL_CAUTION * np.abs(spreader.to_canvas(spectrum)[cells]) * optics.smooth_kernel[cells] ** 2


def _hessian(misfit: Misfit, optics: Optics, density: float) -> tuple[Floats, Floats, Floats]:
    """Blocks of shape (LEDs, 4, 4), (LEDs, 4, shared) and (shared, shared), for ``density`` times the samples."""
    parameters = optics.parameters
    (count, each), size = parameters.leds.shape, len(parameters.shared)
    led_blocks, coupling, shared = np.zeros((count, each, each)), np.zeros((count, each, size)), np.zeros((size, size))
    transfers = _psf_transfers(misfit, optics)
    flat_columns = np.kron(misfit.flat_down, misfit.flat_across)
    nudged_optics = [
        replace(optics, taps=misfit.spreader.taps(parameters.positions_px, nudged.as_walls()))
        for nudged in (replace(parameters, walls=parameters.walls + _WALL_STEP * unit) for unit in np.eye(8))
    ]
    first_gain = size - len(parameters.log_gains)
    for index, seen in enumerate(misfit.survey.observations):
        predicted, sources, gain = misfit.predict(optics, index)
        errors, slopes = misfit.residuals(seen, predicted)
        weights = (slopes * np.sqrt(density / softened(errors))).reshape(-1, 1)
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
        for row in range(each):
            gather = sparse.csr_array(
                (by_owner[:, row], (owners, np.arange(len(owners)))), (len(seen.lit), len(owners))
            )
            led_blocks[seen.lit, row] += gather @ by_owner
            coupling[seen.lit[:, None], row, used] += gather @ jacobian
    return led_blocks, coupling, shared


def _psf_transfers(misfit: Misfit, optics: Optics) -> list[Floats]:
    """The transfer function's derivative by each coefficient of the PSF's residual, in batches."""
    radial = sparse.csr_array(misfit.psf_radial.T, dtype=np.float32)
    transfers = []
    for harmonic in misfit.psf_angular.T:
        weighted = (harmonic * optics.kernel.ravel()).astype(np.float32)
        for first in range(0, radial.shape[0], _KERNELS_AT_ONCE):
            kernels = (radial[first : first + _KERNELS_AT_ONCE].toarray() * weighted).reshape(-1, *optics.kernel.shape)
            transfers.append(fft.rfft2(kernels) * misfit.sampling_transfer.astype(np.float32))
    return transfers


def _by_nearest_led(
    misfit: Misfit, optics: Optics, index: int, predicted: Floats, gain: Floats
) -> tuple[Integers, Floats]:
    """Each sample's nearest lit LED, and its slopes by that LED's parameters if the others follow suit."""
    seen, grid = misfit.survey.observations[index], misfit.survey.grid
    leds = optics.parameters.leds[seen.lit]
    nodes_px = grid.points_px.reshape(-1, 2)
    owners = KDTree(leds[:, 1:3]).query(nodes_px)[1]
    columns, rows = np.rint((nodes_px - leds[owners, 1:3]) / (grid.x.step_px, grid.y.step_px)).astype(int).T
    per_amplitude = optics.kernel[rows, columns] * lit_lights(seen, optics.parameters)[owners] * gain.ravel()
    amplitudes = leds[owners, 0]
    others = np.maximum(predicted.ravel() - amplitudes * per_amplitude, 0)
    by_amplitude = per_amplitude + others / np.maximum(amplitudes, 0.5 * np.median(optics.parameters.leds[:, 0]))
    by_exponent = predicted.ravel() * np.log(seen.lights[seen.lit][owners])
    down, across = np.gradient(predicted / gain, grid.y.step_px, grid.x.step_px)
    return owners, np.column_stack([by_amplitude, -(across * gain).ravel(), -(down * gain).ravel(), by_exponent])
