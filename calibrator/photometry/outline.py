"""Noticing that the camera moved, from where the screen's edges lie in each photograph."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.optimize import least_squares

from calibrator.model.record import Floats, Mask
from calibrator.photometry.geometry import Geometry, project, values_at

_PROBES_PER_EDGE = 16
_SEARCH_WIDTHS = 0.12
_SAMPLES_PER_PIXEL = 4
_EDGE_HALF_WIDTH = 10  # samples: blur is over within 2.5 picture pixels of an edge
_STILL_PIXELS = 0.25  # picture pixels: less than this is the noise of finding an edge
_LINE_FIT = np.linalg.pinv(np.vander(np.arange(_EDGE_HALF_WIDTH + 1.0), 2))


@dataclass(frozen=True, eq=False)
class Movement:
    """LCD point p now appears where ``homography``(p) did; ``distance_px`` is the largest such shift."""

    homography: Floats
    distance_px: float


STILL = Movement(np.eye(3), 0.0)


class Outline:
    """Probes that cross the screen's edges, and where they met them in the reference photograph."""

    def __init__(self, geometry: Geometry, width: int, height: int, image: Floats, variance: Floats) -> None:
        size = np.array([width, height], dtype=np.float64)
        self._centre_px, self._radius_px = (size - 1) / 2, float(np.hypot(width, height) / 2)
        self._pixel_px = geometry.pixel_size_px(self._centre_px)
        self._inwards = np.repeat([[1.0, 0], [-1, 0], [0, 1], [0, -1]], _PROBES_PER_EDGE, axis=0)
        sideways = np.abs(self._inwards[:, ::-1])
        along = np.tile(np.linspace(-0.45, 0.45, _PROBES_PER_EDGE), 4)[:, None]
        self._edges_px = self._centre_px + size * (along * sideways - self._inwards / 2)
        reach = round(_SEARCH_WIDTHS * size.max() / self._pixel_px * _SAMPLES_PER_PIXEL)
        self._depths_px = np.arange(-reach, reach + 1) * self._pixel_px / _SAMPLES_PER_PIXEL
        centre_lines = self._edges_px[:, None] + self._depths_px[:, None] * self._inwards[:, None]
        self._lanes = [
            geometry.to_picture(centre_lines + lane * self._pixel_px * sideways[:, None]) for lane in range(-3, 4)
        ]
        # A bezel may hide the outermost pixels, so each probe remembers where it found its edge.
        depths_px = self._edge_depths_px(image, variance)
        self._reference_px = np.where(np.abs(depths_px) < 4 * self._pixel_px, depths_px, np.nan)

    def ignore_edge_near(self, unknown_pixels: Mask) -> None:
        """An edge seems to move when the LCD's pixels along it change, so their edge is not probed."""
        for y_px in np.flatnonzero(unknown_pixels.any(axis=1)):
            self._reference_px[self._inwards[:, 1] == (1 if y_px < self._centre_px[1] else -1)] = np.nan

    def movement(self, image: Floats, variance: Floats) -> Movement | None:
        """How the camera moved since the reference, or None if too little of the outline shows."""
        shifts_px = self._edge_depths_px(image, variance) - self._reference_px
        seen = np.isfinite(shifts_px)
        edges_px, inwards, shifts_px = self._edges_px[seen], self._inwards[seen], shifts_px[seen]
        tolerance_px = _STILL_PIXELS * self._pixel_px
        unmoved = np.abs(shifts_px) < tolerance_px
        if _pins_both_axes(inwards[unmoved]) and unmoved.mean() > 0.8:
            return STILL
        if not _surrounds(inwards):
            return None

        def residuals(parameters: Floats) -> Floats:
            moved_px = project(self._homography(parameters), edges_px) - edges_px
            misses_px = (moved_px * inwards).sum(axis=1) - shifts_px
            # A knock mostly shifts and turns the picture; stretch and keystone need evidence.
            return np.r_[misses_px / tolerance_px, parameters[3:] / 0.003]

        parameters = least_squares(residuals, np.zeros(8), loss="soft_l1", x_scale=0.01).x
        fitted = least_squares(residuals, parameters, loss="cauchy", x_scale=0.01)
        agree = np.abs(fitted.fun[: len(shifts_px)]) < 3
        if _pins_both_axes(inwards[unmoved]) and agree.sum() < (np.abs(shifts_px) < 3 * tolerance_px).sum():
            return STILL
        if agree.mean() < 0.7 or not _surrounds(inwards[agree]) or not _is_rigid(fitted.x):
            return None
        homography = self._homography(fitted.x)
        moved_px = np.linalg.norm(project(homography, self._edges_px) - self._edges_px, axis=1)
        return Movement(homography, float(moved_px.max())) if np.median(moved_px) > tolerance_px else STILL

    def _homography(self, parameters: Floats) -> Floats:
        x, y, turn, stretch_x, stretch_y, shear, keystone_x, keystone_y = parameters
        change = [[1 + stretch_x, shear - turn, x], [shear + turn, 1 + stretch_y, y], [keystone_x, keystone_y, 1]]
        to_lcd = np.diag([self._radius_px, self._radius_px, 1])
        to_lcd[:2, 2] = self._centre_px
        return to_lcd @ change @ np.linalg.inv(to_lcd)

    def _edge_depths_px(self, image: Floats, variance: Floats) -> Floats:
        """How far inside its expected place each probe meets the nearest step from dark to lit; NaN for none."""
        profiles = np.mean([values_at(image, lane) for lane in self._lanes], axis=0)
        noise = np.sqrt(values_at(variance, self._lanes[len(self._lanes) // 2]) / len(self._lanes))
        half = _EDGE_HALF_WIDTH
        outside, inside, further = (profiles[:, start : start - 4 * half or None] for start in (0, 2 * half, 4 * half))
        # The rim of an LED's own light also rises from nothing, but it goes on rising.
        levels_off = np.abs(further - inside) < 0.8 * (inside - outside)
        is_step = (inside > 2.5 * outside) & (inside - outside > 12 * noise[:, 2 * half : -2 * half]) & levels_off
        depths_px = np.full(len(profiles), np.nan)
        for probe, profile in enumerate(profiles):
            runs = [run for (run,) in ndimage.find_objects(ndimage.label(is_step[probe])[0])]
            if runs:
                run = min(runs, key=lambda run: abs(self._depths_px[half + (run.start + run.stop) // 2]))
                depths_px[probe] = _step_depth_px(profile, self._depths_px, half + (run.start + run.stop) // 2)
        return depths_px


def _step_depth_px(profile: Floats, depths_px: Floats, middle: int) -> float:
    """Where a sharp step would let as much light through as this blurred one. The backlight's slope is divided out."""
    half = _EDGE_HALF_WIDTH
    for _ in range(3):
        if not half <= middle < len(profile) - 2 * half:
            return np.nan
        across = profile[middle - half : middle + 2 * half + 1] - profile[middle - half]
        if not (across[2 * half :] > 0).all():
            return np.nan
        slope, level = _LINE_FIT @ np.log(across[2 * half :])
        opening = across[: 2 * half + 1] / np.exp(level + slope * np.arange(-2 * half, 1))
        position = middle + half - (opening[1:-1].sum() + opening[-1] / 2)
        if round(position) == middle:
            break
        middle = round(position)
    return float(np.interp(position, np.arange(len(depths_px)), depths_px))


def _pins_both_axes(inwards: Floats) -> bool:
    return bool((np.count_nonzero(inwards, axis=0) >= 5).all())


def _surrounds(inwards: Floats) -> bool:
    """A patch of light has edges too, so a movement needs all four of the screen's, or three in full."""
    counts = np.unique(inwards, axis=0, return_counts=True)[1]
    return bool(
        (np.count_nonzero(counts >= 3) == 4 and counts.sum() >= 1.7 * _PROBES_PER_EDGE)
        or counts.sum() >= 2.7 * _PROBES_PER_EDGE
    )


def _is_rigid(parameters: Floats) -> bool:
    """A camera that turns also warps the picture, but by much less than it shifts it."""
    x, y, turn, stretch_x, stretch_y, *others = parameters
    warp = np.abs([stretch_x - stretch_y, *others]).max()
    return bool(warp < 0.004 + 0.25 * np.linalg.norm([x, y, turn]) and abs(stretch_x) < 0.03)
