"""How far a backlight is from its photographs, and the exact gradient of that, by FFT."""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import numpy as np
from scipy import fft

from calibrator.fitting.backlight_parameters import Change, Parameters
from calibrator.fitting.observation import Observation, Survey
from calibrator.model.backlight import LedBacklight
from calibrator.model.flat_field import spline_basis
from calibrator.model.psf import Psf
from calibrator.model.record import Floats
from calibrator.model.spreading import Spectrum, Spreader, Taps

_OUTLIER_SIGMAS = 2.0
THREADS = min(os.cpu_count() or 1, 4)


@dataclass(frozen=True, eq=False)
class Optics:
    """The parts of the model that all photographs share, for one set of parameters."""

    parameters: Parameters
    smooth_kernel: Floats
    kernel: Floats
    transfer: Spectrum
    taps: tuple[Taps, Taps]
    flat: Floats


class Misfit:
    """Errors count relative to the luminance where it is well above the noise, and relative to the noise below.

    That is what differences of asinh(luminance / knee) do, with the knee at noise / ``relative_sigma``.
    """

    def __init__(self, survey: Survey, backlight: LedBacklight, relative_sigma: float) -> None:
        assert backlight.psf.residual and backlight.flat_field
        self.survey, self.relative_sigma = survey, relative_sigma
        self.spreader = Spreader(survey.grid, with_walls=True)
        offsets_px = self.spreader.kernel_offsets_px
        self._gaussians = Psf(gaussians=backlight.psf.gaussians, shape=backlight.psf.shape).unscaled(*offsets_px)
        self.psf_radial, self.psf_angular = backlight.psf.residual.factors(*offsets_px)
        shape = backlight.psf.detail.ratios.shape if backlight.psf.detail else (0, 0)
        self.detail_cells = np.ix_(*(np.arange(count) - count // 2 for count in shape))
        self.flat_across = spline_basis(backlight.flat_field.knots_x_px, survey.grid.x.nodes_px)
        self.flat_down = spline_basis(backlight.flat_field.knots_y_px, survey.grid.y.nodes_px)
        rows, columns = self.spreader.canvas_shape
        down, across = (
            1 - survey.blur_variance_px2 / axis.step_px**2 * (1 - np.cos(2 * np.pi * frequencies))
            for axis, frequencies in ((survey.grid.y, fft.fftfreq(rows)), (survey.grid.x, fft.rfftfreq(columns)))
        )
        self.sampling_transfer = np.outer(down, across)

    def optics(self, parameters: Parameters) -> Optics:
        coefficients = parameters.psf_residual.reshape(self.psf_angular.shape[1], -1)
        log_ratio = np.einsum("ph,ph->p", self.psf_radial @ coefficients.T, self.psf_angular)
        smooth_kernel = self._gaussians * _tame_exp(log_ratio).reshape(self._gaussians.shape)
        kernel = smooth_kernel.copy()
        if self.detail_cells[0].size:
            kernel[self.detail_cells] *= parameters.psf_detail
        return Optics(
            parameters,
            smooth_kernel,
            kernel,
            fft.rfft2(kernel) * self.sampling_transfer,
            self.spreader.taps(parameters.positions_px, parameters.as_walls()),
            _tame_exp(self.flat_down @ parameters.flat_field @ self.flat_across.T),
        )

    def predict(self, optics: Optics, index: int) -> tuple[Floats, Spectrum, Floats]:
        """One photograph as the model has it; also its LEDs' spectrum, and flat field times gain."""
        seen = self.survey.observations[index]
        amplitudes = optics.parameters.leds[seen.lit, 0] * lit_lights(seen, optics.parameters)
        sources = self.spreader.sources(optics.taps, seen.lit, amplitudes)
        gain = optics.flat * _tame_exp(optics.parameters.log_gains[index])
        return self.spreader.to_grid(sources * optics.transfer) * gain, sources, gain

    def residuals(self, seen: Observation, predicted_cd_m2: Floats) -> tuple[Floats, Floats]:
        """Errors in standard deviations, and their slopes per cd/m² of prediction."""
        knee = seen.noise_cd_m2 / self.relative_sigma
        weight = seen.usable / self.relative_sigma
        errors = weight * (np.arcsinh(predicted_cd_m2 / knee) - np.arcsinh(seen.luminance_cd_m2 / knee))
        return errors, weight / np.hypot(predicted_cd_m2, knee)

    def cost_and_gradient(self, parameters: Parameters) -> tuple[float, Change]:
        """A pseudo-Huber cost."""
        optics = self.optics(parameters)
        shares = [range(first, len(self.survey.observations), THREADS) for first in range(THREADS)]
        with ThreadPoolExecutor(THREADS) as pool:
            parts = list(pool.map(partial(self._sums_over_photographs, optics), shares))
        cost, by_strengths, by_x_taps, by_y_taps, by_transfer, by_log_flat, by_log_gain = (
            reduce(np.add, terms) for terms in zip(*parts, strict=True)
        )
        by_kernel = self.spreader.to_canvas(by_transfer * self.sampling_transfer)
        (by_x, *by_side_walls), (by_y, *by_end_walls) = map(_through_taps, optics.taps, (by_x_taps, by_y_taps))
        by_shared = [
            (self.psf_radial.T @ (self.psf_angular * (by_kernel * optics.kernel).reshape(-1, 1))).T.ravel(),
            (self.flat_down.T @ by_log_flat @ self.flat_across).ravel(),
            *(np.r_[side, end] for side, end in zip(by_side_walls, by_end_walls, strict=True)),
            by_log_gain,
        ]
        by_leds = np.column_stack([by_strengths[:, 0], by_x, by_y, by_strengths[:, 1]])
        by_detail = by_kernel[self.detail_cells] * optics.smooth_kernel[self.detail_cells]
        return float(cost), Change(by_leds, np.concatenate(by_shared), by_detail)

    def _sums_over_photographs(self, optics: Optics, indices: range) -> tuple[Any, ...]:
        """The cost, and its gradients by amplitude and exponent, tap weights, transfer, log flat and log gains."""
        parameters = optics.parameters
        cost = 0.0
        by_strengths = np.zeros((len(parameters.leds), 2))
        by_taps = [np.zeros(taps.shapes.shape) for taps in optics.taps]
        by_transfer = np.zeros_like(optics.transfer)
        by_log_flat = np.zeros_like(optics.flat)
        by_log_gain = np.zeros_like(parameters.log_gains)
        conjugate_transfer = optics.transfer.conj()
        for index in indices:
            seen = self.survey.observations[index]
            predicted, sources, gain = self.predict(optics, index)
            errors, slopes = self.residuals(seen, predicted)
            softening = softened(errors)
            cost += _OUTLIER_SIGMAS**2 * float((softening - 1).sum())
            by_prediction = errors / softening * slopes
            by_log_flat += by_prediction * predicted
            by_log_gain[index] = np.vdot(by_prediction, predicted)
            by_spread = self.spreader.from_grid(by_prediction * gain)
            by_transfer += np.multiply(np.conjugate(sources, out=sources), by_spread, out=sources)

            by_canvas = self.spreader.to_canvas(np.multiply(by_spread, conjugate_transfer, out=by_spread))
            (columns, across), (rows, down) = (taps.of(seen.lit) for taps in optics.taps)
            patches = by_canvas[rows[:, :, None], columns[:, None, :]]
            by_across, by_down = np.einsum("nyx,ny->nx", patches, down), np.einsum("nyx,nx->ny", patches, across)
            lights, amplitudes = lit_lights(seen, parameters), parameters.leds[seen.lit, 0]
            by_amplitude = lights * (by_across * across).sum(axis=1)
            by_strengths[seen.lit, 0] += by_amplitude
            by_strengths[seen.lit, 1] += by_amplitude * amplitudes * np.log(seen.lights[seen.lit])
            for total, part in zip(by_taps, (by_across, by_down), strict=True):
                total[seen.lit] += ((amplitudes * lights)[:, None] * part).reshape(-1, *total.shape[1:])
        return cost, by_strengths, *by_taps, by_transfer, by_log_flat, by_log_gain


def lit_lights(seen: Observation, parameters: Parameters) -> Floats:
    """The light of each lit LED, with its own exponent and the droop."""
    return seen.droop * _tame_exp(np.log(seen.lights[seen.lit]) * parameters.leds[seen.lit, 3])


def _tame_exp(exponent: Floats) -> Floats:
    """A line search may try absurd values, which must come out as bad rather than as infinite."""
    return np.exp(np.clip(exponent, -30, 30))


def softened(errors: Floats) -> Floats:
    """About 1 for ordinary errors; an outlier's pull is divided by it."""
    return np.sqrt(1 + (errors / _OUTLIER_SIGMAS) ** 2)


def _through_taps(taps: Taps, by_weights: Floats) -> tuple[Floats, Floats, Floats]:
    """From a gradient by tap weights to those by LED position, wall positions and reflectances, on one axis."""
    by_coordinate = (by_weights * taps.slopes_per_px).sum(axis=2) * taps.strengths
    by_strength = (by_weights * taps.shapes).sum(axis=(0, 2))
    images = by_coordinate[:, 1:]  # at 2 · wall − position
    return by_coordinate[:, 0] - images.sum(axis=1), 2 * images.sum(axis=0), by_strength[1:]
