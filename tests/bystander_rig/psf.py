"""The light of one LED on the LCD, in shapes that are no sum of Gaussians."""

from pathlib import Path

import numpy as np
from scipy import ndimage

# Each takes the radius in half widths at half maximum, so is 1 at 0 and about 0.5 at 1.
RADIAL_SHAPES = {
    "heavy": lambda r: (1 + (2 ** (1 / 1.5) - 1) * r**2) ** -1.5,
    "lambertian": lambda r: (1 + (2**0.5 - 1) * r**2) ** -2.0,
    "exponential": lambda r: np.exp(-1.1216 * (np.sqrt(r**2 + 0.25) - 0.5)),
    "compact": lambda r: np.clip(1 - 0.2063 * r**2, 0, None) ** 3,
    "flat-top": lambda r: 0.97 / (1 + r**5) + 0.03 / (1 + (r / 2.5) ** 2) ** 2,
}


def psf_kernel(
    shape: str | np.ndarray, fwhm_px: float, aspect: float, reach_px: int, cutoff_px: float | None
) -> np.ndarray:
    """A square kernel with 1 at its centre. `shape` is a name, or a centred table that is scaled to the width."""
    y_px, x_px = np.mgrid[-reach_px : reach_px + 1, -reach_px : reach_px + 1]
    u, v = 2 * x_px / fwhm_px, 2 * y_px / (fwhm_px * aspect)
    kernel = RADIAL_SHAPES[shape](np.hypot(u, v)) if isinstance(shape, str) else _sample_table(shape, u, v)
    if cutoff_px is not None:
        kernel = np.where(np.maximum(abs(x_px), abs(y_px)) <= cutoff_px, kernel, 0)
    return kernel / kernel[reach_px, reach_px]


def read_psf_table(path: Path) -> np.ndarray:
    """The green channel of an EXR image of one LED."""
    import OpenEXR

    with OpenEXR.File(str(path), separate_channels=True) as image:
        return image.channels()["G"].pixels.astype(float)


def _sample_table(table: np.ndarray, u: np.ndarray, v: np.ndarray) -> np.ndarray:
    core = np.clip(table - table.max() / 2, 0, None)
    row, column = ndimage.center_of_mass(core)
    half_width = np.count_nonzero(core[round(row)]) / 2
    return ndimage.map_coordinates(table, [row + v * half_width, column + u * half_width], order=1)
