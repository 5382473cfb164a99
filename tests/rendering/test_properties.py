"""What must hold for any curve, any image and any power limit."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from calibrator.fitting.lcd_curve import fit_lcd_curve
from calibrator.model.display import Power
from calibrator.model.profile import Profile
from calibrator.rendering.catalogue import catalogue_for
from calibrator.rendering.render import Renderer
from tests.kinds import SMALL, rgb
from tests.model.imperfect import imperfect_profile

PROFILES = [imperfect_profile(), Profile.nominal(rgb(side=4)), Profile.nominal(SMALL["rp-lcd"])]
METHODS = [(profile, name) for profile in PROFILES for name in catalogue_for(profile.display).methods]


@pytest.mark.parametrize(("profile", "method"), METHODS, ids=[name for _, name in METHODS])
@settings(max_examples=6)
@given(st.floats(0.001, 1), st.lists(st.floats(0, 1e6, width=32) | st.floats(width=32), min_size=6, max_size=6))
@pytest.mark.pitfall("rounding up after the power cap")
def test_the_power_limit_holds_on_the_final_codes(profile, method, share, values):
    power = Power(watts_per_led=1, limit_watts=share * profile.display.backlight.count)
    display = profile.display.model_copy(update={"power": power})
    rows, columns = np.ogrid[: display.lcd.height, : display.lcd.width]
    target = np.array(values, np.float32)[(rows // 40 + columns // 50) % 6, None].repeat(3, axis=2)
    frame = Renderer(profile.model_copy(update={"display": display}), method).render(target)
    assert display.watts(frame.leds) <= power.limit_watts
    assert 0 <= frame.leds.min() <= frame.leds.max() <= display.backlight.max_code


@settings(max_examples=25)
@given(st.lists(st.floats(0, 1), min_size=4, max_size=20), st.floats(1, 3))
def test_a_fitted_curve_is_monotone_and_inverts(rises, gamma):
    drives = np.linspace(0, 1, len(rises))
    curve = fit_lcd_curve(drives, 0.1 + 100 * drives**gamma + 10 * np.cumsum(rises) * drives).curve
    lights = np.linspace(0, 1, 200)
    assert (np.diff(curve.light(lights)) >= -1e-12).all()
    assert (np.diff(curve.drive(lights)) >= 0).all()
    np.testing.assert_allclose(curve.light(curve.drive(lights)), lights, atol=1e-4)
