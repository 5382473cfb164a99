import numpy as np
import pytest

from calibrator.model.colour import REC709_LUMINANCE, XYZ_TO_REC709
from calibrator.model.errors import InputError
from calibrator.rendering.drive import LcdDrive
from calibrator.rendering.placement import fit_to_screen
from calibrator.rendering.render import Renderer
from calibrator.rendering.scenes import natural_scenes
from tests.model.imperfect import DEAD_LED, HEIGHT, WIDTH, imperfect_profile

PROFILE = imperfect_profile()
SCENES = natural_scenes(WIDTH, HEIGHT)


def plain(colour):
    return np.full((HEIGHT, WIDTH, 3), colour, np.float32)


def shown(target, profile=PROFILE):
    renderer = Renderer(profile)
    frame = renderer.render(target)
    return frame, renderer.model.rec709_cd_m2(frame)


@pytest.mark.parametrize("colour", [(0.5, 0.5, 0.5), (300, 300, 300), (200, 60, 20), (-10, 150, 20)])
def test_plain_colour_is_shown_despite_every_imperfection(colour):
    frame, light = shown(plain(colour), imperfect_profile(lcd_bits=10, led_bits=10))
    np.testing.assert_allclose(light, plain(colour), atol=0.01 * max(colour))
    assert frame.leds[DEAD_LED] == 0


@pytest.mark.parametrize("name", SCENES)
def test_scene_is_shown_as_closely_as_leakage_allows(name):
    target, renderer = 400 * SCENES[name], Renderer(PROFILE)
    frame = renderer.render(target)
    wanted, light = target @ REC709_LUMINANCE, renderer.model.xyz_cd_m2(frame)[..., 1]
    above_leakage = wanted > 0.01 * renderer.model.backlight_cd_m2(frame.leds)
    assert above_leakage.mean() > 0.3
    assert np.percentile(np.abs(light / wanted - 1)[above_leakage], 99) < 0.05


def test_highlight_over_the_dead_led_is_lit_and_far_leds_stay_off():
    x, y = np.round(PROFILE.backlight.positions_px[DEAD_LED]).astype(int)
    target = plain(0)
    target[y, x] = 250
    frame, light = shown(target)
    np.testing.assert_allclose(light[y, x], 250, rtol=0.02)
    assert frame.leds[0] == frame.leds[-1] == 0


def test_black_switches_everything_off():
    frame, _ = shown(plain(0))
    assert not frame.leds.any()
    assert not frame.lcd.any()


@pytest.mark.parametrize("method", ["iterative"])
@pytest.mark.parametrize("limit_watts", [0.01, 3.3, 17.77])
def test_power_limit_holds_on_the_final_codes(method, limit_watts):
    profile = imperfect_profile(limit_watts)
    for target in plain(1e5), 1e5 * SCENES["meadow"]:
        watts = profile.display.watts(Renderer(profile, method).render(target).leds)
        assert limit_watts - 38 / 255 <= watts <= limit_watts


def test_power_limit_spares_the_dim_parts():
    target = plain(30)
    target[:, :60] = 5000
    _, light = shown(target, imperfect_profile(limit_watts=6))
    np.testing.assert_allclose(light[:, 80:], 30, rtol=0.04)


def test_odd_pixels_spoil_nothing_else():
    target = plain(100)
    target[10, 10], target[20, 50], target[30, 90], target[60, 130] = np.nan, -np.inf, -50, np.inf
    frame, light = shown(target)
    assert frame.lcd[[10, 20, 30, 60], [10, 50, 90, 130]].tolist() == [[0] * 3] * 3 + [[255] * 3]
    np.testing.assert_allclose(light[target == 100], 100, rtol=0.03)
    assert np.isnan(target[10, 10, 0])


def test_lcd_codes_are_the_rounded_continuous_inverse():
    drive, lights = LcdDrive(PROFILE), np.random.default_rng(0).random((40, 50, 3)) ** 3
    xyz = 70 * (lights @ PROFILE.panel.primaries_xyz + PROFILE.panel.black_xyz)
    codes = drive.codes(drive.demand_cd_m2(xyz @ XYZ_TO_REC709.T), np.full((40, 50), 70.0))
    for channel, curve in enumerate(PROFILE.panel.curves):
        visible = lights[..., channel] > 1e-6
        assert np.abs(codes[..., channel] - 255 * curve.drive(lights[..., channel]))[visible].max() < 0.501


def test_wrong_method_or_size_is_refused():
    with pytest.raises(InputError, match="Choose from: iterative"):
        Renderer(PROFILE, "best")
    with pytest.raises(InputError, match="shape"):
        Renderer(PROFILE).render(plain(1)[1:])


@pytest.mark.parametrize(("size", "box"), [((10, 10), np.s_[:, 20:60]), ((100, 800), np.s_[15:25, :])])
def test_image_is_fitted_between_black_bars(size, box):
    expected = np.zeros((40, 80, 3))
    expected[box] = 7
    np.testing.assert_allclose(fit_to_screen(np.full((*size, 3), 7, np.float32), 80, 40), expected, rtol=1e-5)
