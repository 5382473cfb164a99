"""Where a projector's pixels fall on the LCD, from photographs of projected dots."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from calibrator.model.errors import InputError
from calibrator.model.grid import Grid
from calibrator.model.record import Floats
from calibrator.model.warp import Warp

_DOT_FROM = 0.2  # of the brightest
_LEAST_FOUND = 0.5  # of the dots; the rest may fall beside the LCD
_WILD_SIGMAS = 4
_DEGREE = 4


@dataclass(frozen=True, eq=False)
class WarpFit:
    """``rms_px`` is how far the dots are from the warp, in the projector's pixels."""

    warp: Warp
    rms_px: float


def fit_warp(
    size_px: tuple[int, int], grid: Grid, keys: Floats, keys_px: Floats, dots: Floats, dots_px: Floats
) -> WarpFit:
    """``keys`` and ``dots`` are pictures on the grid, relative to white, of squares at these projector pixels.

    The keys are listed from the smallest to the largest, which tells how the picture is turned or mirrored.
    """
    found_px, fluxes = _spots(grid, keys)
    if len(found_px) != len(keys_px):
        raise InputError(f"it shows {len(found_px)} of the projector's {len(keys_px)} squares")
    warp = Warp.through(size_px, found_px[np.argsort(fluxes)], keys_px, degree=1)
    found_px, tree = _spots(grid, dots)[0], KDTree(dots_px)
    pitch_px = float(tree.query(dots_px[0], k=2)[0][1])
    for degree in (1, 2, 3, _DEGREE, _DEGREE):
        misses_px, nearest = tree.query(warp(found_px))
        kept = misses_px < min(pitch_px / 3, _WILD_SIGMAS * np.median(misses_px))
        if kept.sum() < _LEAST_FOUND * len(dots_px):
            raise InputError(f"only {kept.sum()} of the projector's {len(dots_px)} dots are where its squares imply")
        warp = Warp.through(size_px, found_px[kept], dots_px[nearest[kept]], degree)
    return WarpFit(warp, float(np.sqrt(np.mean(np.sum((warp(found_px) - dots_px[nearest])[kept] ** 2, axis=1)))))


def _spots(grid: Grid, picture: Floats) -> tuple[Floats, Floats]:
    """The centres and fluxes of those that lie wholly within the picture."""
    smooth = ndimage.gaussian_filter(np.nan_to_num(picture), 1)
    above = np.maximum(smooth - _DOT_FROM * smooth.max(), 0)
    labels, count = ndimage.label(above > 0)
    whole = np.setdiff1d(np.arange(1, count + 1), np.r_[labels[[0, -1]].ravel(), labels[:, [0, -1]].ravel()])
    rows, columns = np.reshape(ndimage.center_of_mass(above, labels, whole), (-1, 2)).T
    centres_px = np.column_stack([grid.x.start_px + grid.x.step_px * columns, grid.y.start_px + grid.y.step_px * rows])
    return centres_px, np.asarray(ndimage.sum_labels(above, labels, whole))
