"""A PSF as a table, for a spot that no formula follows."""

import numpy as np
from scipy import ndimage

from calibrator.model.psf_shape import MOST_TABLE_SIDE, PsfShape
from calibrator.model.record import Floats

_STEPS_PER_FWHM = 24


def as_table(image: Floats, centre_px: tuple[float, float], fwhm_px: float) -> PsfShape:
    """It covers the whole image."""
    reach_px = np.maximum(centre_px, np.subtract(image.shape[::-1], 1) - centre_px)
    step_px = max(_step_px(image, fwhm_px), float(reach_px.max()) / (MOST_TABLE_SIDE // 2 - 1))
    across, down = (np.arange(-steps, steps + 1) * step_px for steps in np.ceil(reach_px / step_px))
    rows, columns = np.meshgrid(down + centre_px[1], across + centre_px[0], indexing="ij")
    values = ndimage.map_coordinates(_averaged(image, step_px), [rows, columns], order=3, mode="nearest")
    return PsfShape(name="table", scale_px=(step_px, step_px), values=np.maximum(values, 0).round(7))


def held_out_errors(image: Floats, fwhm_px: float) -> Floats:
    """Relative, at each pixel: how well its neighbours predict it, so that a table cannot score by copying noise."""
    step = round(_step_px(image, fwhm_px))
    weights = np.zeros(4 * step + 1)
    weights[::step] = np.array([-1, 4, 0, 4, -1]) / 6
    predicted = sum(ndimage.convolve1d(image, weights, axis, mode="nearest") for axis in (0, 1)) / 2
    return predicted / np.where(image > 0, image, np.inf) - 1


def _step_px(image: Floats, fwhm_px: float) -> float:
    return max(fwhm_px / _STEPS_PER_FWHM, max(image.shape) / MOST_TABLE_SIDE, 1.0)


def _averaged(image: Floats, step_px: float) -> Floats:
    return ndimage.gaussian_filter(image, 0.3 * np.sqrt(step_px**2 - 1), mode="nearest")
