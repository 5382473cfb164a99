"""Each published method shows the property that its paper claims for it."""

import numpy as np
import pytest

from calibrator.formats.profiles import load_profile
from calibrator.model.forward import ForwardModel
from calibrator.rendering.method import RenderSettings
from calibrator.rendering.published.richardson_lucy import RichardsonLucy
from calibrator.rendering.published.seetzen import Seetzen
from calibrator.rendering.published.trentacoste import Trentacoste
from calibrator.rendering.published.zerman import Zerman
from calibrator.rendering.published.zones import ZoneMaximum, ZoneMean

MODEL = ForwardModel(load_profile("demo"))
SETTINGS = RenderSettings()
MIDDLE_LED = 70
X, Y = np.round(MODEL.profile.leds.positions_px[MIDDLE_LED]).astype(int)


def picture(background, spot=None, radius=4):
    target = np.full((270, 480, 3), background, np.float32)
    target[Y - radius : Y + radius, X - radius : X + radius] = background if spot is None else spot
    return target


def backlight(method, target):
    return MODEL.backlight_cd_m2(method.leds(target))


def test_zones_take_the_maximum_or_the_mean():
    target = picture(100, 1000)
    highest, mean = (method(MODEL, SETTINGS) for method in (ZoneMaximum, ZoneMean))
    full_cd_m2 = mean.all_on_cd_m2[MIDDLE_LED]
    assert highest.leds(target)[MIDDLE_LED] == round(255 * 1000 / full_cd_m2)
    assert mean.leds(target)[MIDDLE_LED] == pytest.approx(255 * (100 + 900 * 64 / 900) / full_cd_m2, abs=1)


def test_seetzen_splits_a_field_by_its_square_root():
    method = Seetzen(MODEL, SETTINGS)
    assert backlight(method, picture(method.peak_cd_m2 / 16))[Y, X] == pytest.approx(method.peak_cd_m2 / 4, rel=0.02)


def test_seetzens_step_has_negative_weights_for_the_neighbours():
    method = Seetzen(MODEL, SETTINGS)
    change = method.leds(picture(200, 400, radius=12)).astype(int) - method.leds(picture(200))
    assert (change[MIDDLE_LED] > 30, change[MIDDLE_LED - 1] < 0, change[MIDDLE_LED + 2]) == (True, True, 0)


def test_trentacostes_effective_peak_is_three_quarters_of_the_mean_full_white():
    mean_cd_m2 = MODEL.backlight_cd_m2(np.full(140, 255)).mean()
    assert Trentacoste(MODEL, SETTINGS).peak_cd_m2 == pytest.approx(0.75 * mean_cd_m2, rel=0.005)


@pytest.mark.parametrize("alpha", [0.25, 0.5, 1])
def test_error_diffusion_brings_the_lcd_towards_alpha(alpha):
    method, target = Trentacoste(MODEL, RenderSettings(alpha=alpha)), picture(300)
    assert np.median(300 / backlight(method, target)) == pytest.approx(alpha, rel=0.15)


def test_zerman_reaches_the_local_maximum_unless_leakage_forbids_it():
    method = Zerman(MODEL, SETTINGS)
    assert backlight(method, picture(50, 500))[Y, X] == pytest.approx(525, rel=0.07)
    assert method.target_backlight_cd_m2(picture(0.02, 500, radius=2))[MIDDLE_LED] == pytest.approx(0.02 / 0.001)


def test_zermans_warm_start_can_light_leds_that_were_off():
    method, target = Zerman(MODEL, SETTINGS), picture(50, 500)
    assert MODEL.backlight_cd_m2(method.leds(target, np.zeros(140, int)))[Y, X] == pytest.approx(525, rel=0.07)


def test_matching_lights_the_highlight_that_deconvolution_leaves_short():
    method = RichardsonLucy(MODEL, SETTINGS)
    goal_cd_m2 = method.goal_cd_m2(picture(20, 700, radius=15)[..., 0])
    deconvolved = method.deconvolve(goal_cd_m2)
    assert method.at_leds_cd_m2(deconvolved).mean() == pytest.approx(goal_cd_m2.mean(), rel=0.02)
    assert (method.at_leds_cd_m2(deconvolved) / goal_cd_m2).min() < 0.8
    assert (method.at_leds_cd_m2(method.match_highlights(deconvolved, goal_cd_m2)) / goal_cd_m2).min() >= 0.98
