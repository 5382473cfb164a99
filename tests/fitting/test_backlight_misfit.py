import numpy as np
import pytest

from calibrator.fitting.backlight_misfit import Misfit
from calibrator.fitting.backlight_parameters import Change, Parameters
from calibrator.fitting.backlight_start import starting_backlight
from calibrator.fitting.observation import Observation, Survey
from calibrator.model.grid import Grid
from calibrator.model.psf import PsfDetail


def test_the_gradient_is_that_of_the_cost():
    random = np.random.default_rng(0)
    grid = Grid.inset(120, 80, 5, 3)
    positions_px = random.uniform(5, 75, (6, 2))
    distances_px = np.linalg.norm(grid.points_px[..., None, :] - positions_px - 1, axis=-1)
    spreads = 100 / (1 + (distances_px / 20) ** 2) ** 2
    noise, usable = np.full(grid.shape, 0.05), np.ones(grid.shape, bool)
    observations = [
        Observation("photo", lights, spreads @ lights, noise, usable, droop=0.9, single=lights.min() == 0)
        for lights in (np.eye(6)[0], random.uniform(0, 1, 6))
    ]
    survey = Survey(120, 80, grid, 1.0, observations)
    backlight = starting_backlight(survey, positions_px, 26, reflectance=0.3)
    detail = PsfDetail(step_px=(grid.x.step_px, grid.y.step_px), ratios=random.uniform(0.9, 1.1, (5, 7)))
    backlight = backlight.model_copy(update={"psf": backlight.psf.model_copy(update={"detail": detail})})
    misfit, start = Misfit(survey, backlight, 0.05), Parameters.of(backlight, np.zeros(2))
    _, gradient = misfit.cost_and_gradient(start)

    for part, slopes in gradient._asdict().items():
        # Walls and gains are the last ten of the many shared parameters.
        for index in (
            np.r_[: slopes.size - 10 : 23, slopes.size - 10 : slopes.size] if part == "shared" else range(slopes.size)
        ):
            step = 1e-6 * (np.arange(slopes.size) == index).reshape(slopes.shape)
            changes = (Change(0, 0, 0)._replace(**{part: sign * step}) for sign in (1, -1))
            up, down = (misfit.cost_and_gradient(start.plus(change))[0] for change in changes)
            assert (up - down) / 2e-6 == pytest.approx(slopes.flat[index], rel=1e-4, abs=1e-4)
