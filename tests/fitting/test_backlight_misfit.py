import numpy as np
import pytest

from calibrator.fitting.backlight_misfit import Misfit
from calibrator.fitting.backlight_parameters import Parameters
from calibrator.fitting.backlight_start import starting_backlight
from calibrator.fitting.observation import Observation, Survey
from calibrator.model.grid import Grid


def test_the_gradient_is_that_of_the_cost():
    random = np.random.default_rng(0)
    grid = Grid.inset(120, 80, 5, 3)
    positions_px = random.uniform(5, 75, (6, 2))
    distances_px = np.linalg.norm(grid.points_px[..., None, :] - positions_px - 1, axis=-1)
    spreads = 100 / (1 + (distances_px / 20) ** 2) ** 2
    observations = [
        Observation("photo", lights, spreads @ lights, np.full(grid.shape, 0.05), np.ones(grid.shape, bool))
        for lights in (np.eye(6)[0], random.uniform(0, 1, 6))
    ]
    survey = Survey(120, 80, grid, 1.0, observations)
    backlight = starting_backlight(survey, positions_px, 26)
    misfit, start = Misfit(survey, backlight, 0.05), Parameters.of(backlight, np.zeros(2))
    _, by_leds, by_shared = misfit.cost_and_gradient(start)

    slopes = np.r_[by_leds.ravel(), by_shared]
    # Every LED and wall parameter and gain, and a sample of the PSF's and the flat field's.
    for index in np.r_[:18, 18 : len(slopes) - 10 : 23, len(slopes) - 10 : len(slopes)]:
        leds, shared = np.split(1e-6 * np.eye(len(slopes))[index], [18])
        up, down = (misfit.cost_and_gradient(start.plus(s * leds.reshape(6, 3), s * shared))[0] for s in (1, -1))
        assert (up - down) / 2e-6 == pytest.approx(slopes[index], rel=1e-4, abs=1e-4)
