"""How well a PSF on an endless lattice makes smooth fields and sharp edges (the dissertation on HDR backlights).

Lengths are in columns of the lattice.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from calibrator.model.record import Floats

Glow = Callable[[Floats, Floats], Floats]

REACH = 12
_POINTS = 12  # along the side of a cell
_PROFILE_POINTS_PER_COLUMN = 20
_PROFILE_REACH = 8


@dataclass(frozen=True)
class Lattice:
    """Rows are ``row_step`` apart, and odd ones start ``shift`` to the right."""

    row_step: float = 1.0
    shift: float = 0.0

    def leds(self) -> tuple[Floats, Floats]:
        row, column = np.mgrid[-REACH : REACH + 1, -REACH : REACH + 1].reshape(2, -1)
        return column + self.shift * (row % 2), row * self.row_step


def field_errors(light_of_leds: Floats, led_x: Floats, x: Floats) -> Floats:
    """Relative errors of a uniform, a linear and a quadratic field, each against the polynomial that fits it best.

    ``light_of_leds`` has a row for each point at ``x``. As in Appendix A, the LEDs are at (x + 2) to the field's power.
    """
    errors = []
    for degree in range(3):
        field = light_of_leds @ (led_x + 2) ** degree
        fitted = np.polynomial.Polynomial.fit(x, field, degree)(x)
        errors.append(field / fitted - 1)
    return np.array(errors)


def edge_width(x: Floats, falling: Floats, plateau: float) -> float:
    """From the last point at 90% of the plateau to the last at 10%."""
    envelope = np.maximum.accumulate(falling[::-1] / plateau)
    return float(np.ptp(np.interp([0.1, 0.9], envelope, x[::-1])))


def contrast_sensitivity(cycles_per_deg: float | Floats, luminance_cd_m2: float, field_deg: float) -> Floats:
    """Barten's formula (2003): 1 over the modulation that is just visible."""
    squared = np.square(cycles_per_deg)
    optics = np.exp(-0.0016 * squared * (1 + 100 / luminance_cd_m2) ** 0.08)
    noise = 63 / luminance_cd_m2**0.83 + 1 / -np.expm1(-0.02 * squared)
    return 5200 * optics / np.sqrt((1 + 144 / field_deg**2 + 0.64 * squared) * noise)


@dataclass(frozen=True, eq=False)
class Uniformity:
    """``edge`` is across the end of a lit half-plane, and ``line`` across one lit column; both are 1 where lit.

    A contrast is None where no light arrives.
    """

    rms_uniform: float
    rms_linear: float
    rms_quadratic: float
    modulation: float
    falloff_spacings: float
    contrast_at_one: float | None
    contrast_at_two: float | None
    x: Floats
    edge: Floats
    line: Floats

    @classmethod
    def of(cls, glow: Glow, lattice: Lattice) -> Self:
        led_x, led_y = lattice.leds()
        across, down = (
            each.ravel()
            for each in np.meshgrid(np.linspace(-0.5, 0.5, _POINTS + 1), np.linspace(0, lattice.row_step, _POINTS + 1))
        )
        light_of_leds = glow(across[:, None] - led_x, down[:, None] - led_y)
        uniform = light_of_leds.sum(axis=1)
        errors = np.sqrt(np.mean(field_errors(light_of_leds, led_x, across) ** 2, axis=1)).tolist()
        x = (
            np.arange(-_PROFILE_REACH * _PROFILE_POINTS_PER_COLUMN, _PROFILE_REACH * _PROFILE_POINTS_PER_COLUMN + 1)
            / _PROFILE_POINTS_PER_COLUMN
        )
        along_row = glow(x[:, None] - led_x, -led_y[None, :])
        edge, line = along_row @ (led_x < 0.25) / along_row.sum(axis=1).clip(1e-12), along_row @ (np.floor(led_x) == 0)
        line = line / np.interp(0, x, line)
        one, two = (1 / share if share > 1e-9 else None for share in np.interp([-1, -2], x, line).tolist())
        modulation = float(np.ptp(uniform) / (uniform.max() + uniform.min()))
        return cls(errors[0], errors[1], errors[2], modulation, edge_width(x, edge, 1.0), one, two, x, edge, line)
