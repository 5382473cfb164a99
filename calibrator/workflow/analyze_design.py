"""The parts of an analysis that design a PSF."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy import ndimage

from calibrator.analysis.exhibits import Chart, Exhibit, Fact, Series
from calibrator.analysis.psf_design import DISTANCES, PLANE_PIXELS, Mix, best_mix, design_plane, plane_glow
from calibrator.analysis.uniformity import Glow
from calibrator.formats.images import read_luminance
from calibrator.model.errors import InputError
from calibrator.model.psf_shape import quadratic_b_spline
from calibrator.model.record import Floats
from calibrator.workflow.analyze import Analysis

SUB_PATTERN_SPACINGS = 3
_X = np.linspace(-1.5, 1.5, 31)


def add_plane_design(analysis: Analysis) -> None:
    design = design_plane()
    places = (np.arange(PLANE_PIXELS) + 0.5) / PLANE_PIXELS - 0.5
    rows = tuple(Series(f"row {row + 1}", places, design.plane[row]) for row in range(PLANE_PIXELS // 2))
    plots = (
        Chart(
            "The least F at each distance",
            "F joins the rms errors of a uniform, a linear and a quadratic field.",
            "Screen distance (LED spacings)",
            "F (%)",
            (Series("F", DISTANCES, 100 * design.f_by_distance),),
        ),
        Chart(
            "The emitting plane",
            "Its upper rows; the lower ones mirror them.",
            "x (LED spacings)",
            "Relative luminance",
            rows,
        ),
        _section(plane_glow(design.plane, design.distance)),
    )
    facts = (_f_fact(design.mix), Fact("Screen distance", f"{design.distance:g} spacings", "with baffles half as high"))
    numbers = _mix_numbers(design.mix) | {"distance_spacings": design.distance, "plane": design.plane}
    numbers |= {"distances_spacings": DISTANCES, "f_by_distance": design.f_by_distance}
    analysis.add("plane_design", numbers, Exhibit("Emitting plane and baffles", facts, plots))


def add_best_mix(analysis: Analysis, paths: Sequence[Path]) -> None:
    """Each image shows one sub-pattern's light on 3 × 3 spacings around its LED, all on one scale."""
    glows = [_glow_of(path) for path in paths]
    mix = best_mix(glows)
    weights = Chart(
        "Weights",
        "In the order given.",
        "Sub-pattern",
        "Weight",
        (Series("weight", np.arange(len(paths)) + 1.0, mix.weights, "points"),),
    )
    section = _section(lambda x, y: np.tensordot(mix.weights, [glow(x, y) for glow in glows], 1))
    facts = (
        _f_fact(mix),
        *(Fact(path.name, f"{weight:.3f}", "weight") for path, weight in zip(paths, mix.weights, strict=True)),
    )
    numbers = _mix_numbers(mix) | {"images": [path.name for path in paths], "weights": mix.weights}
    analysis.add("best_mix", numbers, Exhibit("The best mix of sub-patterns", facts, (weights, section)))


def _glow_of(path: Path) -> Glow:
    image = read_luminance(path)
    if not (np.isfinite(image).all() and image.mean() > 0 and abs(len(image) / image.shape[1] - 1) < 0.02):
        raise InputError(f"{path} must be a lit, square image of 3 × 3 LED spacings, without NaN. Crop it to that.")

    def glow(x: Floats, y: Floats) -> Floats:
        cells = [
            (each / SUB_PATTERN_SPACINGS + 0.5) * side - 0.5 for each, side in zip((y, x), image.shape, strict=True)
        ]
        return ndimage.map_coordinates(image, cells, order=1, mode="nearest")

    return glow


def _f_fact(mix: Mix) -> Fact:
    return Fact("F", f"{mix.f:.2%}", "uniform {:.2%}, linear {:.2%}, quadratic {:.2%}".format(*mix.rms_errors))


def _mix_numbers(mix: Mix) -> dict[str, object]:
    return {"f": mix.f} | dict(
        zip(("rms_uniform", "rms_linear", "rms_quadratic"), mix.rms_errors.tolist(), strict=True)
    )


def _section(glow: Glow) -> Chart:
    light = glow(_X, 0 * _X)
    series = Series("design", _X, light / light.max()), Series("B-spline", _X, quadratic_b_spline(_X) / 0.75)
    return Chart("Its PSF", "Through the middle, beside the ideal.", "x (LED spacings)", "Relative luminance", series)
