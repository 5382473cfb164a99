"""Finding the camera's geometry from one photograph of the dot chart."""

from itertools import combinations, permutations

import cv2
import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from calibrator.model.errors import InputError
from calibrator.model.record import Floats, Integers
from calibrator.photometry.dot_chart import KEY_STEPS, DotChart
from calibrator.photometry.geometry import Geometry, project

_MIN_DOTS_FOUND = 0.7
_MAX_MISS_SPACINGS = 0.02


def register(image: Floats, white: Floats, chart: DotChart) -> tuple[Geometry, float]:
    """Return the geometry and the dots' rms miss in LCD pixels. The camera may be turned or mirrored.

    ``white`` shows the same backlight without dots. Dividing by it evens the backlight out, unless the camera
    moved in between.
    """
    floor = 0.03 * float(np.percentile(white, 98))
    evened = np.where(white > floor, image, 0) / np.maximum(white, max(floor, 1e-20))
    for candidate in (evened, image):
        steps, found_px = _match_lattice(*_find_dots(candidate, chart), chart)
        if len(steps) >= _MIN_DOTS_FOUND * len(chart.steps):
            break
    if len(steps) < _MIN_DOTS_FOUND * len(chart.steps):
        raise InputError(
            f"only {len(steps)} of the chart's {len(chart.steps)} dots can be found. Check that the photos are of "
            "this pattern, sharp but without moiré, with the whole screen in view and filling most of the frame"
        )
    lcd_px = chart.centres_px(steps)
    geometry = Geometry.fit(image.shape, lcd_px, found_px)
    misses = np.linalg.norm(geometry.to_picture(lcd_px) - found_px, axis=1)
    usual = misses <= 5 * np.median(misses)
    miss_px = float(np.sqrt(np.mean(misses[usual] ** 2))) * geometry.pixel_size_px(lcd_px.mean(axis=0))
    if miss_px > _MAX_MISS_SPACINGS * chart.spacing_px:
        raise InputError(
            f"the dots miss a flat screen seen through an ordinary lens by {miss_px:.1f} LCD pixels. "
            "Use no fisheye lens, and keep the camera still during the bracket"
        )
    return geometry, miss_px


def _find_dots(image: Floats, chart: DotChart) -> tuple[Floats, Floats]:
    """Centres (x, y) and areas of the dark blobs on the lit screen."""
    white = float(np.percentile(image, 98))
    lit = ndimage.binary_fill_holes(image > 0.1 * white)
    spacing = chart.spacing_px * np.sqrt(lit.sum() / (chart.width * chart.height))
    side = int(0.85 * spacing) | 1
    background = cv2.morphologyEx(image, cv2.MORPH_CLOSE, np.ones((side, side), np.uint8))
    on_screen = background > 0.03 * max(white, 0)
    labels, _ = ndimage.label(on_screen & (image < 0.45 * background))
    blobs = []
    for label, box in enumerate(ndimage.find_objects(labels), start=1):
        sides = [span.stop - span.start for span in box]
        compact = max(sides) < min(side, 2.5 * min(sides)) and np.mean(labels[box] == label) > 0.4
        if compact and min(sides) > 1 and (blob := _centroid(image, box)):
            blobs.append(blob)
    table = np.reshape(blobs, (-1, 3))
    return table[:, :2], table[:, 2]


def _centroid(image: Floats, box: tuple[slice, ...]) -> tuple[float, float, float] | None:
    """A blob's x, y and area, against a background fitted around it, whose slope would pull the centre."""
    margin = 3
    rows, columns = np.mgrid[tuple(slice(span.start - margin, span.stop + margin) for span in box)]
    if min(rows.min(), columns.min()) < 0 or rows.max() >= image.shape[0] or columns.max() >= image.shape[1]:
        return None
    patch = image[rows, columns]
    rim = np.ones(patch.shape, bool)
    rim[1:-1, 1:-1] = False
    if patch[rim].min() <= 0.3 * patch[rim].max():
        return None
    plane = np.stack([np.ones(patch.shape), rows - rows.mean(), columns - columns.mean()], axis=-1)
    darkness = 1 - patch / np.exp(plane @ np.linalg.lstsq(plane[rim], np.log(patch[rim]))[0])
    darkness = np.maximum(darkness - 0.1, 0)
    area = darkness.sum()
    return ((darkness * columns).sum() / area, (darkness * rows).sum() / area, area) if area > 0 else None


def _match_lattice(dots_px: Floats, areas: Floats, chart: DotChart) -> tuple[Integers, Floats]:
    """Try the largest blobs as the key in every order, and keep the reading that explains the most dots."""
    best: tuple[Integers, Floats] = np.zeros((0, 2), int), np.zeros((0, 2))
    for candidates in combinations(np.argsort(-areas)[:5], 3):
        for key in permutations(candidates):
            matched = _grow_from_key(dots_px, dots_px[list(key)], chart)
            best = max(best, matched, key=lambda match: len(match[0]))
        if len(best[0]) >= _MIN_DOTS_FOUND * len(chart.steps):
            break
    return best


def _grow_from_key(dots_px: Floats, key_px: Floats, chart: DotChart) -> tuple[Integers, Floats]:
    """Match dots in widening rings, each predicted from those inside it, so that distortion is followed."""
    steps, tree = chart.steps, KDTree(dots_px)
    affine = np.linalg.solve(np.column_stack([KEY_STEPS, np.ones(3)]), key_px).T
    tolerance_px = 0.25 * np.linalg.svd(affine[:, :2], compute_uv=False).min()
    predicted_px = project(np.vstack([affine, [0, 0, 1]]), steps.astype(np.float64))
    rings = np.abs(steps).max(axis=1)
    for ring in range(min(2, rings.max()), rings.max() + 1):
        distances, nearest = tree.query(predicted_px)
        matched = (rings <= ring) & (distances < tolerance_px)
        if matched.sum() < 0.6 * (rings <= ring).sum():
            break
        degree = 2 if matched.sum() < 40 else 3
        powers = [(x, y) for x in range(degree + 1) for y in range(degree + 1 - x)]
        terms = np.prod(steps[:, None, :] ** np.array(powers), axis=-1, dtype=np.float64)
        predicted_px = terms @ np.linalg.lstsq(terms[matched], dots_px[nearest[matched]])[0]
    return steps[matched], dots_px[nearest[matched]]
