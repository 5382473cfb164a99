"""How one LED's light spreads over the screen: the true PSF."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter, map_coordinates, spline_filter
from scipy.optimize import brentq

from calibrator.model.display import Display
from calibrator.model.errors import InputError
from calibrator.model.record import Floats

TABLE_TAIL_EXPONENT = 4
_SAMPLES_PER_KNOT = 41
_STRAY = 0.008  # of a shaped PSF's peak
# Enough to interpolate to 0.1%. Real PSFs have sharper features, such as the outline of an LED's cell.
SAMPLES_PER_FWHM, TABLE_SAMPLES_PER_FWHM = 14, 28


def _lambertian(r: Floats) -> Floats:
    """The cos⁴ law of a flat emitter, plus light that has bounced around the cavity."""
    return 0.95 / (1 + r**2) ** 2 + 0.05 * np.exp((1 - np.hypot(1, r)) / 1.3)


def _moffat(r: Floats) -> Floats:
    return (1 + r**2) ** -1.7


def _exponential(r: Floats) -> Floats:
    """Diffusion in a thick plate: a pointed core with straight flanks on a log scale."""
    return 0.99 * np.exp(0.7 - np.hypot(0.7, r)) + 0.01 / (1 + (r / 4) ** 2) ** 2


def _flat_top(r: Floats) -> Floats:
    """An LED under a spreading lens."""
    return 0.9 / (1 + r**4) + 0.1 * np.exp((1 - np.hypot(1, r)) / 1.8)


# Radial profiles that are 1 at the centre. Their radius has any unit: each is scaled to the wanted width.
PSF_SHAPES: dict[str, Callable[[Floats], Floats]] = {
    "lambertian": _lambertian,
    "moffat": _moffat,
    "exponential": _exponential,
    "flat-top": _flat_top,
}


@dataclass(frozen=True, eq=False)
class PsfTable:
    """A sampled PSF. Its centre (x, y) and its full width at half maximum are counted in samples."""

    values: Floats
    centre: tuple[float, float]
    fwhm: float

    def __post_init__(self) -> None:
        if self.values.ndim != 2 or not np.isfinite(self.values).all() or self.values.min() < 0:
            raise InputError("A PSF table must be a 2-D array of finite values, none of them negative.")
        (x, y), (height, width) = self.centre, self.values.shape
        if not (0 < x < width - 1 and 0 < y < height - 1 and self.values[round(y), round(x)] > 0 and self.fwhm > 0):
            raise InputError("A PSF table needs a positive width, and a centre on a lit sample inside it.")


class Spread:
    """Relative luminance at an offset from an LED: 1 at no offset, and without a cut-off."""

    def __init__(self, shape: str | PsfTable, fwhm_px: float, aspect: float, angle_rad: float) -> None:
        if isinstance(shape, PsfTable):
            self._profile, samples = _table_profile(shape), TABLE_SAMPLES_PER_FWHM
        else:
            self._profile, samples = _round_profile(PSF_SHAPES[shape]), SAMPLES_PER_FWHM
        self.sampling_step_px = fwhm_px / max(aspect, 1 / aspect) ** 0.5 / samples
        cos, sin = np.cos(angle_rad), np.sin(angle_rad)
        axes = np.array([[cos, sin], [-sin, cos]])
        self._widths_per_px = axes.T @ np.diag([aspect**-0.5, aspect**0.5]) @ axes / fwhm_px

    def __call__(self, dx_px: Floats, dy_px: Floats) -> Floats:
        (xx, xy), (yx, yy) = self._widths_per_px
        return self._profile(xx * dx_px + xy * dy_px, yx * dx_px + yy * dy_px)


def described_shape(display: Display) -> str | PsfTable:
    """A shaped PSF is built only so well: it is a little blurred, and some light strays beyond it."""
    shape = display.leds.psf_shape
    if shape is None or shape.name == "lambertian":
        return "lambertian"
    if shape.values is None:
        box = np.ones(_SAMPLES_PER_KNOT)
        line = np.convolve(np.convolve(box, box), box)
        core: Floats = np.outer(line, line)
    else:
        core = shape.values
    core = gaussian_filter(np.pad(core / core.max(), len(core)), len(core) / 100)
    rows, columns = np.indices(core.shape)
    centre = (core.shape[1] - 1) / 2, (core.shape[0] - 1) / 2
    fwhm = float(np.count_nonzero(core[len(core) // 2] > core.max() / 2))
    stray = _STRAY * np.exp(1 - np.hypot(1, np.hypot(columns - centre[0], rows - centre[1]) / fwhm))
    return PsfTable(core + stray, centre, fwhm)


def nominal_fwhm_px(display: Display) -> float:
    backlight = display.leds
    if shape := backlight.psf_shape:
        return _full_width(lambda r: shape(np.array([r]), np.zeros(1))[0] / shape(np.zeros(1), np.zeros(1))[0])
    if backlight.psf is None:
        return backlight.psf_fwhm_px or 2 * display.led_spacing_px
    weights = np.array([term.weight for term in backlight.psf])
    variances_px2 = np.array([term.sigma_x_px * term.sigma_y_px for term in backlight.psf])
    return _full_width(lambda r: np.average(np.exp(-0.5 * r**2 / variances_px2), weights=weights))


def _full_width(profile: Callable[[Floats], Floats | np.floating]) -> float:
    return 2 * brentq(lambda r: profile(r) - 0.5, 0, 1e6)


def _round_profile(radial: Callable[[Floats], Floats]) -> Callable[[Floats, Floats], Floats]:
    width = _full_width(radial)
    return lambda x, y: radial(width * np.hypot(x, y))


def _table_profile(table: PsfTable) -> Callable[[Floats, Floats], Floats]:
    spline = spline_filter(table.values.astype(np.float64), mode="nearest")
    (left, above), (height, width) = table.centre, table.values.shape
    right, below = width - 1 - left, height - 1 - above

    def sample(x: Floats, y: Floats) -> Floats:
        dx, dy = np.atleast_1d(x * table.fwhm, y * table.fwhm)
        # Outside the table, each ray goes on from its last sample as a power law, so that there is no step.
        beyond = np.maximum(1, np.maximum(np.maximum(dx / right, -dx / left), np.maximum(dy / below, -dy / above)))
        inside = map_coordinates(spline, [above + dy / beyond, left + dx / beyond], mode="nearest", prefilter=False)
        return (np.maximum(inside, 0) / beyond**TABLE_TAIL_EXPONENT).reshape(np.shape(x))

    at_centre = sample(np.zeros(()), np.zeros(()))
    return lambda x, y: sample(x, y) / at_centre
