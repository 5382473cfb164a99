"""A backlight as one vector of unknowns, and what is believed about them before any photograph."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag

from calibrator.model.backlight import LedBacklight
from calibrator.model.psf import PsfResidual
from calibrator.model.record import Floats
from calibrator.model.spreading import Walls

_AMPLITUDE_SIGMA = 0.5  # of the median; wide enough for a dead LED
_POSITION_SIGMA_SPACINGS = 0.1
_GAIN_SIGMA = 0.1
_ABSOLUTE_GAIN_SIGMA = 1e-5
TYPICAL_REFLECTANCE = 0.3


@dataclass(frozen=True, eq=False)
class Parameters:
    """``leds`` has a row of amplitude, x and y per LED. The rest is shared by all LEDs."""

    leds: Floats
    psf_residual: Floats
    flat_field: Floats
    walls: Floats  # four positions, then four reflectances
    log_gains: Floats  # one per photograph

    @classmethod
    def of(cls, backlight: LedBacklight, log_gains: Floats) -> "Parameters":
        assert backlight.psf.residual and backlight.flat_field and backlight.walls
        return cls(
            np.column_stack([backlight.amplitudes_cd_m2, backlight.positions_px]),
            backlight.psf.residual.coefficients.ravel(),
            backlight.flat_field.log_gains,
            np.r_[backlight.walls.positions_px, backlight.walls.reflectances],
            log_gains,
        )

    def applied_to(self, backlight: LedBacklight) -> LedBacklight:
        assert backlight.psf.residual and backlight.flat_field
        psf = backlight.psf.model_copy(update={"residual": backlight.psf.residual.with_coefficients(self.psf_residual)})
        # A PSF is 1 at its centre, so whatever scale it took on belongs to the amplitudes.
        amplitudes = np.maximum(self.leds[:, 0], 0) * psf.unscaled([0], [0])
        return backlight.model_copy(
            update={
                "amplitudes_cd_m2": amplitudes,
                "positions_px": self.leds[:, 1:].copy(),
                "psf": psf.normalised(),
                "flat_field": backlight.flat_field.model_copy(update={"log_gains": self.flat_field}),
                "walls": self.as_walls(),
            }
        )

    def as_walls(self) -> Walls:
        return Walls(positions_px=tuple(self.walls[:4].tolist()), reflectances=tuple(self.walls[4:].tolist()))

    @property
    def shared(self) -> Floats:
        return np.concatenate([self.psf_residual, self.flat_field.ravel(), self.walls, self.log_gains])

    def plus(self, leds: Floats, shared: Floats) -> "Parameters":
        ends = np.cumsum([self.psf_residual.size, self.flat_field.size, self.walls.size])
        psf_residual, flat_field, walls, log_gains = np.split(self.shared + shared, ends)
        return Parameters(self.leds + leds, psf_residual, flat_field.reshape(self.flat_field.shape), walls, log_gains)


@dataclass(frozen=True, eq=False)
class Prior:
    """A Gaussian belief. It is weak: it decides only what the photographs cannot, such as a dead LED's place."""

    mean: Parameters
    led_precisions: Floats
    shared_precision: Floats

    @classmethod
    def around(
        cls, backlight: LedBacklight, nominal_px: Floats, spacing_px: float, edges_px: Floats, absolute: list[bool]
    ) -> "Prior":
        assert backlight.psf.residual and backlight.flat_field
        amplitude = np.median(backlight.amplitudes_cd_m2)
        # The circuit board as a whole may be shifted, turned or scaled; single LEDs then stray little.
        board = np.column_stack([nominal_px - nominal_px.mean(axis=0), np.ones(len(nominal_px))])
        expected_px = nominal_px + board @ np.linalg.lstsq(board, backlight.positions_px - nominal_px)[0]
        flat_shape = backlight.flat_field.log_gains.shape
        mean = Parameters(
            np.column_stack([np.full(len(board), amplitude), expected_px]),
            np.zeros(backlight.psf.residual.coefficients.size),
            np.zeros(flat_shape),
            np.r_[edges_px, [TYPICAL_REFLECTANCE] * 4],
            np.zeros(len(absolute)),
        )
        led_sigmas = np.array([_AMPLITUDE_SIGMA * amplitude, *[_POSITION_SIGMA_SPACINGS * spacing_px] * 2])
        shared = block_diag(
            _psf_precision(backlight.psf.residual),
            _flat_precision(*flat_shape),
            np.diag(np.repeat([0.2 * spacing_px, 0.3], 4) ** -2),
            np.diag(np.where(absolute, _ABSOLUTE_GAIN_SIGMA, _GAIN_SIGMA) ** -2),
        )
        return cls(mean, led_sigmas**-2, shared)

    def cost_and_gradient(self, parameters: Parameters) -> tuple[float, Floats, Floats]:
        leds, shared = parameters.leds - self.mean.leds, parameters.shared - self.mean.shared
        by_leds, by_shared = leds * self.led_precisions, self.shared_precision @ shared
        return 0.5 * float(np.vdot(leds, by_leds) + shared @ by_shared), by_leds, by_shared


def _bending(count: int) -> Floats:
    second_differences = np.diff(np.eye(count), 2, axis=0)
    return second_differences.T @ second_differences


def _psf_precision(residual: PsfResidual) -> Floats:
    """Diffusers are nearly round, often a little elliptical, and hardly ever lopsided."""
    knots = residual.coefficients.shape[1]
    sigmas = [1.0 if m == 0 else 0.03 if m % 2 else 0.2 if abs(m) == 2 else 0.1 for m in residual.harmonics]
    return block_diag(*((np.eye(knots) + 16 * _bending(knots)) / sigma**2 for sigma in sigmas))


def _flat_precision(rows: int, columns: int) -> Floats:
    bending = np.kron(_bending(rows), np.eye(columns)) + np.kron(np.eye(rows), _bending(columns))
    return np.eye(rows * columns) / 0.1**2 + bending / 0.02**2
