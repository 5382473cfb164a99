import itertools

import numpy as np
import pytest

from calibrator.model.backlight import BacklightSimulator
from calibrator.model.colour import REC709_LUMINANCE
from calibrator.model.forward import ForwardModel
from calibrator.model.frame import make_frame
from calibrator.model.profile import Profile
from calibrator.model.spreading import Walls
from tests.model.imperfect import DEAD_LED, HEIGHT, WIDTH, imperfect_profile

PROFILE = imperfect_profile()
COUNT = PROFILE.display.backlight.count


def summed_backlight(backlight, codes, x, y):
    left, right, top, bottom = zip(backlight.walls.positions_px, backlight.walls.reflectances, strict=True)
    lights = np.interp(codes / 255, backlight.response.drives, backlight.response.lights)
    total = 0
    for (led_x, led_y), strength in zip(backlight.positions_px, lights * backlight.amplitudes_cd_m2, strict=True):
        across = [(led_x, 1), *((2 * wall - led_x, share) for wall, share in (left, right))]
        down = [(led_y, 1), *((2 * wall - led_y, share) for wall, share in (top, bottom))]
        for (image_x, share_x), (image_y, share_y) in itertools.product(across, down if strength else []):
            total += strength * share_x * share_y * backlight.psf(x - image_x, y - image_y)
    droop = np.exp(-backlight.droop.linear * lights.mean() - backlight.droop.quadratic * lights.mean() ** 2)
    return total * droop * backlight.flat_field.at(np.column_stack([x, y]))


@pytest.mark.parametrize(
    "codes",
    [np.full(COUNT, 255), np.random.default_rng(0).integers(0, 256, COUNT), 200 * np.eye(COUNT, dtype=int)[0]],
    ids=["all on", "random", "corner"],
)
def test_backlight_equals_the_sum_over_leds_and_their_images(codes):
    y, x = (axis.ravel() for axis in np.mgrid[0:HEIGHT:5, 0:WIDTH:3])
    estimated = ForwardModel(PROFILE).backlight_cd_m2(codes)[y, x]
    np.testing.assert_allclose(estimated, summed_backlight(PROFILE.backlight, codes, x, y), rtol=2e-3)


@pytest.mark.parametrize("led", [0, 11, COUNT - 1])
def test_peak_is_the_light_at_the_centre_of_a_lone_led(led):
    x, y = PROFILE.backlight.positions_px[led, :, None]
    expected = summed_backlight(PROFILE.backlight, 255 * np.eye(COUNT)[led], x, y)[0]
    assert PROFILE.backlight.peaks_cd_m2[led] == pytest.approx(expected)


def test_dead_led_is_known_and_the_dead_zone_is_dark():
    assert PROFILE.backlight.dead_leds.tolist() == [DEAD_LED]
    assert not ForwardModel(PROFILE).xyz_cd_m2(make_frame(PROFILE.display, 15, 255)).any()


def test_nominal_panel_is_a_power_law_above_its_leakage():
    model = ForwardModel(Profile.nominal(PROFILE.display))
    frame = make_frame(PROFILE.display, 255, (255, 128, 0))
    passed = model.rec709_cd_m2(frame) / model.backlight_cd_m2(frame.leds)[..., None]
    np.testing.assert_allclose(passed[40, 70], 0.001 + 0.999 * np.array([1, 128 / 255, 0]) ** 2.2, rtol=2e-4)


def test_white_passes_the_backlight():
    model, frame = ForwardModel(PROFILE), make_frame(PROFILE.display, 100, 255)
    np.testing.assert_allclose(model.rec709_cd_m2(frame) @ REC709_LUMINANCE, model.backlight_cd_m2(frame.leds), 1e-5)


@pytest.mark.parametrize("curve", PROFILE.panel.curves)
def test_lcd_curve_inverts(curve):
    lights = np.geomspace(1e-6, 1, 200)
    np.testing.assert_allclose(curve.light(curve.drive(lights)), lights, rtol=1e-6)


@pytest.mark.parametrize("distance", [1.6, 2.1, 2.5, 4.3])
def test_a_distant_wall_gives_no_light(distance):
    def with_right_wall(reflectance):
        walls = Walls(positions_px=(0, distance * WIDTH, 0, HEIGHT), reflectances=(0, reflectance, 0, 0))
        return BacklightSimulator(PROFILE.backlight.model_copy(update={"walls": walls}), WIDTH, HEIGHT)

    mirrored, black = (with_right_wall(each).luminance_cd_m2(np.ones(COUNT)) for each in (1, 0))
    np.testing.assert_allclose(mirrored, black, rtol=0.01)
