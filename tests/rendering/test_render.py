import numpy as np
import pytest

from calibrator.model.colour import REC709_LUMINANCE, XYZ_TO_REC709
from calibrator.model.errors import InputError
from calibrator.model.perception import pu21_psnr_db
from calibrator.rendering.catalogue import catalogue_for
from calibrator.rendering.drive import LcdDrive
from calibrator.rendering.method import RenderSettings
from calibrator.rendering.placement import place
from calibrator.rendering.render import Renderer
from calibrator.rendering.scenes import natural_scenes
from tests.model.imperfect import DEAD_LED, HEIGHT, WIDTH, imperfect_profile

PROFILE = imperfect_profile()
SCENES = natural_scenes(WIDTH, HEIGHT)
METHODS = list(catalogue_for(PROFILE.display).methods)
OUR_METHODS = ["perceptual", "fast", "iterative"]


def plain(colour):
    return np.full((HEIGHT, WIDTH, 3), colour, np.float32)


def shown(target, profile=PROFILE, method=None, **settings):
    renderer = Renderer(profile, method, RenderSettings(**settings))
    frame = renderer.render(target)
    return frame, renderer.model.rec709_cd_m2(frame)


@pytest.mark.parametrize("colour", [(0.5, 0.5, 0.5), (300, 300, 300), (200, 60, 20), (-10, 150, 20)])
@pytest.mark.parametrize("method", OUR_METHODS)
def test_plain_colour_is_shown_despite_every_imperfection(colour, method):
    frame, light = shown(plain(colour), imperfect_profile(lcd_bits=10, led_bits=10), method)
    inner = np.s_[4:-4, 4:-4] if method == "fast" else np.s_[:]  # it sees the edges only once in each block
    np.testing.assert_allclose(light[inner], plain(colour)[inner], atol=0.01 * max(colour))
    assert frame.leds[DEAD_LED] == 0


@pytest.mark.parametrize("name", SCENES)
def test_scene_is_shown_as_closely_as_leakage_allows(name):
    target, renderer = 400 * SCENES[name], Renderer(PROFILE, settings=RenderSettings(highlights=0.75))
    frame = renderer.render(target)
    wanted, light = target @ REC709_LUMINANCE, renderer.model.xyz_cd_m2(frame)[..., 1]
    above_leakage = wanted > 0.01 * renderer.model.backlight_cd_m2(frame.leds)
    assert above_leakage.mean() > 0.3
    assert np.percentile(np.abs(light / wanted - 1)[above_leakage], 99) < 0.05


def test_highlight_over_the_dead_led_is_lit_and_far_leds_stay_off():
    x, y = np.round(PROFILE.backlight.positions_px[DEAD_LED]).astype(int)
    target = plain(0)
    target[y, x] = 250
    frame, light = shown(target, highlights=1)
    np.testing.assert_allclose(light[y, x], 250, rtol=0.02)
    assert frame.leds[0] == frame.leds[-1] == 0


@pytest.mark.parametrize("method", METHODS)
def test_black_switches_everything_off(method):
    frame, _ = shown(plain(0), method=method)
    assert not frame.leds.any()
    assert not frame.lcd.any()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("limit_watts", [0.01, 3.3, 17.77])
def test_power_limit_holds_on_the_final_codes(method, limit_watts):
    profile = imperfect_profile(limit_watts)
    for target in plain(1e5), 1e5 * SCENES["meadow"]:
        watts = profile.display.watts(Renderer(profile, method).render(target).leds)
        assert 0.95 * limit_watts - 38 / 255 <= watts <= limit_watts


def test_iterative_spares_the_dim_parts_at_the_power_limit():
    target = plain(30)
    target[:, :60] = 5000
    _, light = shown(target, imperfect_profile(limit_watts=6), "iterative")
    np.testing.assert_allclose(light[:, 80:], 30, rtol=0.04)


@pytest.mark.parametrize("method", OUR_METHODS)
def test_odd_pixels_spoil_nothing_else(method):
    target = plain(100)
    target[10, 10], target[20, 50], target[30, 90], target[60, 130] = np.nan, -np.inf, -50, np.inf
    frame, light = shown(target, method=method)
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
    with pytest.raises(InputError, match="Choose from: perceptual"):
        Renderer(PROFILE, "best")
    with pytest.raises(InputError, match="no setting eye_glare"):
        Renderer(PROFILE, "zerman", RenderSettings(eye_glare=True))
    with pytest.raises(InputError, match="shape"):
        Renderer(PROFILE).render(plain(1)[1:])


@pytest.mark.parametrize(
    ("size", "placement", "box"),
    [
        ((10, 10), "fit", np.s_[:, 20:60]),
        ((100, 800), "fit", np.s_[15:25, :]),
        ((1, 9000), "fill", np.s_[:, :]),
        ((10, 101), "1:1", np.s_[15:25, :]),
        ((7, 7), "1:1", np.s_[16:23, 36:43]),
    ],
)
def test_image_is_placed_on_black(size, placement, box):
    expected = np.zeros((40, 80, 3))
    expected[box] = 7
    np.testing.assert_allclose(place(np.full((*size, 3), 7, np.float32), 80, 40, placement), expected, rtol=1e-5)


def test_fill_and_one_to_one_keep_the_middle():
    image = np.random.default_rng(0).random((60, 80, 3), np.float32)
    for placement in ("fill", "1:1"):
        np.testing.assert_array_equal(place(image, 80, 40, placement), image[10:50])


def test_perceptual_has_the_least_error_and_fast_comes_close():
    scores = {
        method: np.mean([pu21_psnr_db(shown(900 * scene, method=method)[1], 900 * scene) for scene in SCENES.values()])
        for method in METHODS
    }
    assert max(scores, key=scores.get) == "perceptual"
    assert scores["fast"] > scores["perceptual"] - 3
    assert min(scores, key=scores.get) == "zone-mean"


def starry_night():
    target = plain(0.02)
    target[40:44, 100:104] = 500
    return target


@pytest.mark.parametrize("method", ["perceptual", "fast"])
def test_highlights_are_traded_against_halos(method):
    low, middle, high = (shown(starry_night(), method=method, highlights=level)[1] for level in (0, 0.6, 1))
    assert low[42, 102, 1] < middle[42, 102, 1] < high[42, 102, 1] == pytest.approx(500, rel=0.03)
    assert low[42, 110, 1] < middle[42, 110, 1] < high[42, 110, 1]


@pytest.mark.parametrize("method", ["perceptual", "fast"])
def test_power_saving_saves_power(method):
    sums = [shown(400 * SCENES["meadow"], method=method, power_saving=level)[0].leds.sum() for level in (0, 0.5, 1)]
    assert sums[0] > 1.1 * sums[1] > 1.3 * sums[2] > 0


def test_eye_glare_hides_the_halo_so_the_highlight_gets_more_light():
    without, veiled = (shown(starry_night(), eye_glare=glare)[1][42, 102, 1] for glare in (False, True))
    assert veiled > 1.1 * without


@pytest.mark.parametrize("lcd_bits", [6, 8, 12])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_fast_corrects_for_the_same_backlight_as_the_forward_model(lcd_bits, dtype):
    profile, target = imperfect_profile(lcd_bits=lcd_bits), (400 * SCENES["sunset"]).astype(dtype)[::-1]
    frame = Renderer(profile, "fast").render(target)
    exact, model = Renderer(profile).frame(target, frame.leds), Renderer(profile).model
    lights = [model.xyz_cd_m2(each)[..., 1] for each in (frame, exact)]
    if lcd_bits > 8:
        np.testing.assert_allclose(*lights, rtol=0.01)
    else:
        assert np.abs(frame.lcd.astype(int) - exact.lcd).max() <= 1
