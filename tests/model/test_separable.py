import numpy as np
import pytest

from calibrator.model.forward import ForwardModel
from calibrator.model.separable import SeparableBacklight
from tests.model.imperfect import imperfect_profile

PROFILE = imperfect_profile()
X_PX, Y_PX = np.arange(0.0, 160, 7), np.arange(0.0, 96, 5)
SPREADER = SeparableBacklight(PROFILE.leds, X_PX, Y_PX)
DRIVES = np.random.default_rng(0).random(38)


def test_it_is_the_forward_models_backlight():
    expected = ForwardModel(PROFILE).simulator.luminance_cd_m2(DRIVES, X_PX, Y_PX)
    np.testing.assert_allclose(SPREADER.luminance_cd_m2(PROFILE.leds.lights(DRIVES)), expected, rtol=2e-3)


def test_gather_is_the_adjoint_of_spread():
    values = np.random.default_rng(1).random(SPREADER.shape)
    assert np.vdot(SPREADER.spread(DRIVES), values) == pytest.approx(DRIVES @ SPREADER.gather(values), rel=1e-9)
