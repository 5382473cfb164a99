"""The point spread function: one LED's light on the LCD, relative to that at its centre."""

from collections.abc import Iterator
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, PositiveFloat, model_validator
from scipy import ndimage, sparse
from scipy.interpolate import BSpline

from calibrator.model.display import Gaussian
from calibrator.model.psf_shape import PsfShape
from calibrator.model.record import Floats, Matrix, Record

FWHM_PER_SIGMA = float(np.sqrt(8 * np.log(2)))


class PsfResidual(Record):
    """What Gaussians miss, as a smooth log ratio: Σ spline(asinh(r / core)) · harmonic(θ).

    A harmonic m ≥ 0 is cos mθ, and m < 0 is sin |m|θ. Each has one row of cubic B-spline coefficients,
    evenly spaced from the centre to ``reach_px``, beyond which the ratio stays as it is.
    """

    core_px: PositiveFloat
    reach_px: PositiveFloat
    harmonics: tuple[int, ...]
    coefficients: Matrix

    @model_validator(mode="after")
    def _check_shape(self) -> Self:
        if len(self.coefficients) != len(self.harmonics) or self.coefficients.shape[1] < 4:
            raise ValueError("coefficients needs one row of at least 4 numbers for each harmonic")
        return self

    @classmethod
    def zero(cls, fwhm_px: float, reach_px: float, knots: int = 22) -> Self:
        harmonics = (0, 1, -1, 2, -2, 4, 6, 8)
        coefficients = np.zeros((len(harmonics), knots))
        return cls(core_px=fwhm_px / 2, reach_px=reach_px, harmonics=harmonics, coefficients=coefficients)

    def with_coefficients(self, coefficients: Floats) -> Self:
        return self.model_copy(update={"coefficients": coefficients.reshape(self.coefficients.shape)})

    def log_ratio(self, dx_px: Floats, dy_px: Floats) -> Floats:
        radial, angular = self.factors(dx_px, dy_px)
        return np.einsum("ph,ph->p", radial @ self.coefficients.T, angular).reshape(dx_px.shape)

    def basis(self, dx_px: Floats, dy_px: Floats) -> sparse.csr_array:
        """The matrix, one row per point, that takes the flattened coefficients to the log ratio."""
        radial, angular = self.factors(dx_px, dy_px)
        return sparse.hstack([radial.multiply(column[:, None]) for column in angular.T], format="csr")

    def factors(self, dx_px: Floats, dy_px: Floats) -> tuple[sparse.csr_array, Floats]:
        """The basis in little memory: each point's spline values, and its harmonics' values."""
        radius, angle = np.hypot(dx_px, dy_px).ravel(), np.arctan2(dy_px, dx_px).ravel()
        spans = self.coefficients.shape[1] - 3
        along = np.arcsinh(radius / self.core_px) / np.arcsinh(self.reach_px / self.core_px)
        radial = BSpline.design_matrix(np.minimum(along, 1) * spans, np.arange(-3.0, spans + 4), 3)
        # Harmonics fade towards the centre, where an angle means nothing; that also keeps the peak there.
        fade = radius**2 / (radius**2 + self.core_px**2)
        angular = [
            fade ** np.ceil(abs(m) / 2) * (np.cos(m * angle) if m >= 0 else np.sin(-m * angle)) for m in self.harmonics
        ]
        return radial, np.column_stack(angular)


class PsfDetail(Record):
    """What no smooth formula follows, such as a reflector's outline: a table of ratios, centred on the LED."""

    step_px: tuple[PositiveFloat, PositiveFloat]
    ratios: Matrix

    def ratio(self, dx_px: Floats, dy_px: Floats) -> Floats:
        """Cubic between the entries, and 1 beyond them."""
        rows, columns = self.ratios.shape
        cells = np.array([dy_px / self.step_px[1] + (rows - 1) / 2, dx_px / self.step_px[0] + (columns - 1) / 2])
        change = ndimage.map_coordinates(self.ratios - 1, cells.reshape(2, -1), order=3, mode="constant")
        return np.maximum(1 + change.reshape(dx_px.shape), 0)


class Psf(Record):
    """A sum of concentric elliptical Gaussians and an optional shape, times an optional residual and detail.

    ``centre_px`` is where the LED's position lies relative to the centre of those terms.
    """

    gaussians: tuple[Gaussian, ...] = Field((), max_length=32)
    shape: PsfShape | None = None
    residual: PsfResidual | None = None
    detail: PsfDetail | None = None
    centre_px: tuple[float, float] = (0.0, 0.0)

    @model_validator(mode="after")
    def _check_terms(self) -> Self:
        if not (self.gaussians or self.shape):
            raise ValueError("a PSF needs gaussians or a shape")
        return self

    @classmethod
    def typical(cls, fwhm_px: float) -> Self:
        """A round core with the wide tail that diffusers have."""
        sigma_px = fwhm_px / FWHM_PER_SIGMA / 1.09
        terms = ((0.8, sigma_px), (0.19, 2 * sigma_px), (0.01, 5 * sigma_px))
        return cls(gaussians=tuple(Gaussian(weight=w, sigma_x_px=s, sigma_y_px=s) for w, s in terms))

    def __call__(self, dx_px: ArrayLike, dy_px: ArrayLike) -> Floats:
        """The PSF at offsets from the LED; 1 at (0, 0)."""
        centre = np.zeros(1)
        return self.unscaled(dx_px, dy_px) / self.unscaled(centre, centre)[0]

    def unscaled(self, dx_px: ArrayLike, dy_px: ArrayLike) -> Floats:
        """The PSF with its weights as they are."""
        dx, dy = np.broadcast_arrays(np.add(dx_px, self.centre_px[0]), np.add(dy_px, self.centre_px[1]))
        total = sum(self.terms(dx_px, dy_px), np.zeros(dx.shape))
        if self.residual:
            total *= np.exp(self.residual.log_ratio(dx, dy))
        return total * self.detail.ratio(dx, dy) if self.detail else total

    def terms(self, dx_px: ArrayLike, dy_px: ArrayLike) -> Iterator[Floats]:
        """The shape and then each Gaussian, without residual and detail."""
        dx, dy = np.broadcast_arrays(np.add(dx_px, self.centre_px[0]), np.add(dy_px, self.centre_px[1]))
        if self.shape:
            yield self.shape(dx, dy)
        for gaussian in self.gaussians:
            yield gaussian_term(gaussian, dx, dy)

    def normalised(self) -> Self:
        """The same PSF, with weights scaled so that ``unscaled`` is 1 at the centre."""
        return self.times(1 / float(self.unscaled([0], [0])[0]))

    def times(self, factor: float) -> Self:
        gaussians = tuple(term.model_copy(update={"weight": term.weight * factor}) for term in self.gaussians)
        shape = self.shape and self.shape.model_copy(update={"weight": self.shape.weight * factor})
        return self.model_copy(update={"gaussians": gaussians, "shape": shape})

    @property
    def fwhm_px(self) -> tuple[float, float]:
        """Full width at half maximum, across and down."""
        widest_px = max((max(term.sigma_x_px, term.sigma_y_px) for term in self.gaussians), default=0)
        widest_px = max(widest_px, self.shape.reach_px if self.shape else 0)
        radii = np.geomspace(1e-2, 4 * widest_px, 1000)

        def half_width(section: Floats) -> float:
            return float(np.interp(-0.5, -np.maximum.accumulate(section[::-1])[::-1], radii))

        return (
            half_width(self(radii, 0)) + half_width(self(-radii, 0)),
            half_width(self(0, radii)) + half_width(self(0, -radii)),
        )


def gaussian_term(gaussian: Gaussian, dx_px: Floats, dy_px: Floats) -> Floats:
    cos, sin = np.cos(np.radians(gaussian.angle_deg)), np.sin(np.radians(gaussian.angle_deg))
    along = (cos * dx_px + sin * dy_px) / gaussian.sigma_x_px
    across = (cos * dy_px - sin * dx_px) / gaussian.sigma_y_px
    return gaussian.weight * np.exp(-0.5 * (along**2 + across**2))
