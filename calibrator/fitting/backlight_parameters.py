"""A backlight as one vector of unknowns, and what is believed about them before any photograph."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from calibrator.model.backlight import LedBacklight
from calibrator.model.psf import PsfDetail, PsfResidual
from calibrator.model.record import Floats
from calibrator.model.spreading import Walls

_AMPLITUDE_SIGMA = 0.5  # of the median; wide enough for a dead LED
_POSITION_SIGMA_SPACINGS = 0.1
_EXPONENT_SIGMA = 0.02
_CORE_KNOTS = 3
_CORE_WIGGLE_SIGMA = 2e-4
_DETAIL_SIGMA = 0.1
_GAIN_SIGMA = 0.1
_WALL_SLACK_SPACINGS, _WALL_STIFFNESS = 0.5, 1e4
_INWARDS = np.array([1, -1, 1, -1])
_FROZEN = 1e-5  # the factor on the spread of what must not move
TYPICAL_REFLECTANCE = 0.3


@dataclass(frozen=True)
class Freedom:
    """Which optional parts of the model are fitted."""

    gaussians: int = 5
    psf_residual: bool = True
    walls: bool = True
    flat_field: bool = True
    led_spread: bool = True
    fixed_pattern: bool = True


class Change(NamedTuple):
    """A step or a gradient, in the shapes of ``Parameters.leds``, ``.shared`` and ``.psf_detail``."""

    leds: Floats
    shared: Floats
    psf_detail: Floats


@dataclass(frozen=True, eq=False)
class Parameters:
    """``leds`` has a row of amplitude, x, y and response exponent per LED."""

    leds: Floats
    psf_residual: Floats
    flat_field: Floats
    walls: Floats  # four positions, then four reflectances
    log_gains: Floats  # one per photograph
    psf_detail: Floats  # ratios at the grid's own spacing; empty if there are none

    @classmethod
    def of(cls, backlight: LedBacklight, log_gains: Floats) -> "Parameters":
        assert backlight.psf.residual and backlight.flat_field and backlight.walls
        exponents = backlight.response_exponents
        return cls(
            np.column_stack(
                [
                    backlight.amplitudes_cd_m2,
                    backlight.positions_px,
                    np.ones_like(backlight.amplitudes_cd_m2) if exponents is None else exponents,
                ]
            ),
            backlight.psf.residual.coefficients.ravel(),
            backlight.flat_field.log_gains,
            np.r_[backlight.walls.positions_px, backlight.walls.reflectances],
            log_gains,
            backlight.psf.detail.ratios if backlight.psf.detail else np.ones((0, 0)),
        )

    def applied_to(self, backlight: LedBacklight) -> LedBacklight:
        residual, detail = backlight.psf.residual, backlight.psf.detail
        assert residual and backlight.flat_field
        psf = backlight.psf.model_copy(
            update={
                "residual": residual.with_coefficients(self.psf_residual),
                "detail": PsfDetail(step_px=detail.step_px, ratios=self.psf_detail.round(4)) if detail else None,
            }
        )
        return backlight.model_copy(
            update={
                # A PSF is 1 at its centre, so whatever scale it took on belongs to the amplitudes.
                "amplitudes_cd_m2": np.maximum(self.leds[:, 0], 0) * psf.unscaled([0], [0]),
                "positions_px": self.positions_px.copy(),
                "response_exponents": np.clip(self.leds[:, 3], 0.2, 5),
                "psf": psf.normalised(),
                "flat_field": backlight.flat_field.model_copy(update={"log_gains": self.flat_field}),
                "walls": self.as_walls(),
            }
        )

    @property
    def positions_px(self) -> Floats:
        return self.leds[:, 1:3]

    def as_walls(self) -> Walls:
        return Walls(positions_px=tuple(self.walls[:4].tolist()), reflectances=tuple(self.walls[4:].tolist()))

    @property
    def shared(self) -> Floats:
        return np.concatenate([self.psf_residual, self.flat_field.ravel(), self.walls, self.log_gains])

    def split_shared(self, vector: Floats) -> list[Floats]:
        """The parts for the PSF's residual, the flat field, the walls and the gains."""
        return np.split(vector, np.cumsum([self.psf_residual.size, self.flat_field.size, self.walls.size]))

    def plus(self, change: Change) -> "Parameters":
        psf_residual, flat_field, walls, log_gains = self.split_shared(self.shared + change.shared)
        flat_field = flat_field.reshape(self.flat_field.shape)
        detail = self.psf_detail + change.psf_detail
        return Parameters(self.leds + change.leds, psf_residual, flat_field, walls, log_gains, detail)


@dataclass(frozen=True, eq=False)
class Prior:
    """A Gaussian belief. It is weak: it decides only what the photographs cannot, such as a dead LED's place."""

    mean: Parameters
    led_precisions: Floats
    shared_precision: Floats
    wall_slack_px: float
    detail_precision: float = _DETAIL_SIGMA**-2

    @classmethod
    def around(
        cls,
        backlight: LedBacklight,
        expected_px: Floats,
        spacing_px: float,
        edges_px: Floats,
        absolute: list[bool],
        freedom: Freedom,
    ) -> "Prior":
        assert backlight.psf.residual
        amplitude = np.median(backlight.amplitudes_cd_m2)
        present, ones = Parameters.of(backlight, np.zeros(len(absolute))), np.ones(len(expected_px))
        mean = replace(
            present,
            leds=np.column_stack([amplitude * ones, expected_px, ones]),
            psf_residual=np.zeros_like(present.psf_residual),
            flat_field=np.zeros_like(present.flat_field),
            walls=np.r_[edges_px, [TYPICAL_REFLECTANCE * freedom.walls] * 4],
            psf_detail=np.ones_like(present.psf_detail),
        )
        position_sigma_px = _POSITION_SIGMA_SPACINGS * spacing_px
        exponent_sigma = _EXPONENT_SIGMA * _spread(freedom.led_spread)
        led_sigmas = np.array([_AMPLITUDE_SIGMA * amplitude, position_sigma_px, position_sigma_px, exponent_sigma])
        shared = block_diag(
            _psf_precision(backlight.psf.residual) / _spread(freedom.psf_residual) ** 2,
            _flat_precision(*present.flat_field.shape) / _spread(freedom.flat_field) ** 2,
            np.diag((np.repeat([0.2 * spacing_px, 0.3], 4) * _spread(freedom.walls)) ** -2),
            np.diag([(_GAIN_SIGMA * _spread(not tied)) ** -2 for tied in absolute]),
        )
        return cls(mean, led_sigmas**-2, shared, _WALL_SLACK_SPACINGS * spacing_px)

    def cost_and_gradient(self, parameters: Parameters) -> tuple[float, Change]:
        mean = self.mean
        away = Change(parameters.leds - mean.leds, parameters.shared - mean.shared, parameters.psf_detail - 1)
        gradient = Change(
            away.leds * self.led_precisions,
            self.shared_precision @ away.shared,
            away.psf_detail * self.detail_precision,
        )
        cost = 0.5 * float(sum(map(np.vdot, away, gradient)))
        # A wall that reflects nothing is held by nothing else, and would cross the screen to mimic other light.
        inside = np.maximum(_INWARDS * (parameters.walls - mean.walls)[:4] / self.wall_slack_px - 1, 0)
        parameters.split_shared(gradient.shared)[2][:4] += _WALL_STIFFNESS * _INWARDS * inside / self.wall_slack_px
        return cost + 0.5 * _WALL_STIFFNESS * float(inside @ inside), gradient


def _spread(free: bool) -> float:
    return 1.0 if free else _FROZEN


def _bending(count: int) -> Floats:
    second_differences = np.diff(np.eye(count), 2, axis=0)
    return second_differences.T @ second_differences


def _psf_precision(residual: PsfResidual) -> Floats:
    """Diffusers are nearly round, often a little elliptical, and hardly ever lopsided."""
    knots = residual.coefficients.shape[1]
    sigmas = [1.0 if m == 0 else 0.03 if m % 2 else 0.2 if abs(m) == 2 else 0.1 for m in residual.harmonics]
    precision = block_diag(*((np.eye(knots) + 16 * _bending(knots)) / sigma**2 for sigma in sigmas))
    # The innermost knots are closer than the grid's nodes, so left alone they would ring and spoil the peak.
    wiggles = np.diff(np.eye(knots), 3, axis=0)[:_CORE_KNOTS]
    precision[:knots, :knots] += wiggles.T @ wiggles / _CORE_WIGGLE_SIGMA**2
    return precision


def _flat_precision(rows: int, columns: int) -> Floats:
    bending = np.kron(_bending(rows), np.eye(columns)) + np.kron(np.eye(rows), _bending(columns))
    return np.eye(rows * columns) / 0.1**2 + bending / 0.02**2
