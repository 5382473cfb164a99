import itertools
from dataclasses import replace

import numpy as np
import OpenEXR
import pytest
from scipy.ndimage import map_coordinates
from scipy.optimize import least_squares, nnls

from calibrator.model.frame import make_frame
from calibrator.virtual.bench import PSF_SHAPES, PsfTable, VirtualBench
from tests.virtual.rig import (
    DISPLAY,
    HEX,
    SMALL_SENSOR,
    bench_with_all,
    bench_with_only,
    luminance,
    make_display,
    one_led,
)

Y, X = np.mgrid[:90, :160].astype(float)
CAVITY = {"led_scatter_spacings": 0.05, "psf_ellipticity": 0.1, "wall_reflectance": 0.8, "wall_gap_spacings": 0.3}


def brute_force_cd_m2(truth, leds):
    def folds(points, walls):
        (low, high), (low_share, high_share) = walls.positions_px, walls.reflectances
        return [(1, points), (low_share, 2 * low - points), (high_share, 2 * high - points)]

    total = np.zeros_like(X)
    for index in np.flatnonzero(leds):
        led_x, led_y = truth.led_positions_px[index]
        for (share_x, x), (share_y, y) in itertools.product(folds(X, truth.walls_x), folds(Y, truth.walls_y)):
            total += 200 * leds[index] / 255 * share_x * share_y * truth.psf(x - led_x, y - led_y)
    return total


@pytest.mark.parametrize("shape", PSF_SHAPES)
@pytest.mark.parametrize("fwhm_px", [7, 30])
def test_backlight_equals_a_direct_sum_at_every_pixel(shape, fwhm_px):
    bench = bench_with_only(make_display(backlight=HEX | {"psf_fwhm_px": fwhm_px}), psf=shape, **CAVITY)
    for leds in (one_led(0), one_led(37) + one_led(11) // 3 + one_led(12) // 50):
        np.testing.assert_allclose(luminance(bench, leds), brute_force_cd_m2(bench.truth, leds), rtol=5e-4)


def test_a_lone_emitter_beside_a_wall_has_its_mirror_image():
    display = make_display(backlight={"layout": "list", "positions": [(4.5, 45)], "psf_fwhm_px": 10})
    bench = bench_with_only(display, psf="moffat", wall_reflectance=1)
    core_px2 = 5**2 / (2 ** (1 / 1.7) - 1)
    direct, image = ((1 + (np.arange(20) - x) ** 2 / core_px2) ** -1.7 for x in (4.5, -5.5))
    expected = 200 * (direct + bench.truth.walls_x.reflectances[0] * image)
    np.testing.assert_allclose(luminance(bench, 255)[45, :20], expected, rtol=0.015)  # the far walls add a little


def test_the_real_sim2_psf_comes_out_as_it_went_in(real_data):
    with OpenEXR.File(str(real_data / "tables" / "sim2_hdr47_psf_model.exr")) as file:
        values = file.channels()["RGB"].pixels[..., 1].astype(float)
    row, column = np.argwhere(values == values.max()).mean(axis=0)
    display = make_display(backlight={"layout": "list", "positions": [(50.3, 44.6)], "psf_fwhm_px": 20})
    found = luminance(bench_with_only(display, psf=PsfTable(values, (column, row), 110)), 255)
    expected = map_coordinates(values, [row + (Y - 44.6) * 5.5, column + (X - 50.3) * 5.5], order=1)
    lit = expected > 1e-3
    error = found[lit] / (200 * expected[lit] / values.max()) - 1
    assert np.sqrt(np.mean(error**2)) < 0.001
    assert np.abs(error).max() < 0.01
    assert np.abs(np.diff(np.log(found[45, 100:]))).max() < 0.1  # no step where the table ends


@pytest.mark.parametrize(
    ("width", "fwhm_px"),
    [
        ({"psf_fwhm_px": 30}, 30),
        ({"psf_fwhm_px": None}, 40),
        ({"psf_fwhm_px": None, "psf": [{"weight": 2, "sigma_x_px": 9, "sigma_y_px": 16}]}, 12 * 2.3548),
    ],
)
def test_width_follows_the_description(width, fwhm_px):
    def measured_px(bench):
        light = luminance(bench, one_led(18))
        return 2 * np.sqrt((light > light.max() / 2).sum() / np.pi)

    display = make_display(backlight=HEX | width)
    assert measured_px(bench_with_only(display)) == pytest.approx(fwhm_px, rel=0.01)
    assert 0.04 < abs(measured_px(bench_with_only(display, psf_width_error=0.12)) / fwhm_px - 1) < 0.15


@pytest.mark.parametrize("shape", PSF_SHAPES)
def test_three_gaussians_do_not_fit_the_psf(shape):
    radius_px = np.linspace(0, 300, 300)
    psf = bench_with_only(psf=shape).truth.psf(radius_px, 0 * radius_px)

    def errors(log_sigmas):
        terms = np.exp(-0.5 * (radius_px[:, None] / np.exp(log_sigmas)) ** 2) / psf[:, None]
        return terms @ nnls(terms, np.ones_like(psf))[0] - 1

    assert 0.03 < np.sqrt(np.mean(least_squares(errors, np.log([12, 35, 110])).fun ** 2)) < 0.5
    assert 0.001 < psf[96] < 0.015  # the SIM2's is 1% this many widths out


@pytest.mark.parametrize("channel", range(3))
def test_gain_offset_gamma_does_not_fit_the_lcd(channel):
    display = make_display({"width": 256})
    bench = bench_with_all(display)
    ramp = np.arange(256)[:, None] * (np.arange(3) == channel)
    curve = ((luminance(bench, 255, ramp) - luminance(bench, 255, 0)) / luminance(bench, 255))[45]
    assert (np.diff(curve) > 0).all()
    assert np.diff(curve)[-1] < 0.9 * np.diff(curve).max()
    level = np.arange(16, 256) / 255
    fit = least_squares(lambda p: p[0] * np.abs(level + p[1]) ** p[2] / curve[16:] - 1, [curve[-1], 0, 2.2])
    assert 0.02 < np.sqrt(np.mean(fit.fun**2)) < 0.2


def test_black_is_bluish_and_the_primaries_are_not_rec_709():
    truth = bench_with_all().truth
    black, white, red, green, blue = (
        truth.xyz_cd_m2(make_frame(DISPLAY, 255, codes))[45, 80] for codes in (0, 255, *255 * np.eye(3))
    )
    assert black[1] / white[1] == pytest.approx(DISPLAY.lcd.leakage, rel=0.2)
    assert black[2] / black[1] > 1.3 * white[2] / white[1]
    assert np.hypot(*(green[:2] / green.sum() - (0.3, 0.6))) > 0.03
    np.testing.assert_allclose(red + green + blue - 2 * black, white, rtol=1e-5)


def test_stated_peaks_are_what_each_led_gives_alone():
    bench = bench_with_all()
    for index, (x, y) in enumerate(bench.truth.led_positions_px):
        found = map_coordinates(luminance(bench, one_led(index)), [[y], [x]], mode="nearest")[0]
        assert found == pytest.approx(bench.truth.led_peaks_cd_m2[index], rel=5e-4)
    assert tuple(np.flatnonzero(bench.truth.led_peaks_cd_m2 == 0)) == bench.truth.dead_leds
    assert len(bench.truth.dead_leds) == 1


def test_peaks_and_positions_have_the_stated_spread():
    display = make_display(backlight={"layout": "grid", "rows": 22, "columns": 40, "origin": (2, 2), "pitch": (4, 4)})
    truth = bench_with_only(display, led_peak_spread=0.08, led_scatter_spacings=0.03).truth
    assert truth.led_peaks_cd_m2.mean() == pytest.approx(200, rel=0.015)
    assert truth.led_peaks_cd_m2.std() == pytest.approx(16, rel=0.1)
    assert (truth.led_positions_px - display.backlight.positions_px).std() == pytest.approx(0.12, rel=0.1)


def test_leds_have_a_dead_zone_a_bend_and_early_saturation():
    bench = bench_with_only(led_dead_zone=0.025, led_saturation=0.04, led_curvature=0.2)
    at = {code: luminance(bench, code)[45, 80] for code in (6, 7, 128, 244, 245, 255)}
    assert at[6] == 0 < at[7]
    assert at[128] > 0.54 * at[255]
    assert at[244] < at[245] == at[255]


def test_the_supply_droops_like_a_resistor():
    display = make_display(power={"watts_per_led": 1, "limit_watts": 20})
    drooping, stiff = bench_with_only(display, supply_droop=0.06), bench_with_only(display)
    patterns = [255 * (np.arange(38) < lit) for lit in (5, 20, 35)]
    losses = [luminance(stiff, leds)[9, 9] / luminance(drooping, leds)[9, 9] for leds in patterns]
    assert losses[1] == pytest.approx(1 / 0.94, rel=1e-5)
    assert losses[2] - losses[1] == pytest.approx(losses[1] - losses[0], rel=1e-4)


def test_the_flat_field_is_mild_and_darker_at_the_edges():
    flat = luminance(bench_with_only(edge_falloff=0.06, mura=0.015), 255) / luminance(bench_with_only(), 255)
    assert 0.8 < flat.min() < flat.max() < 1.06
    assert 0.003 < flat[30:60, 30:130].std() < 0.03
    assert flat[[0, -1]].mean() < 0.96 * flat[45].mean()


@pytest.mark.parametrize(("lcd_bits", "led_bits"), [(1, 1), (10, 4), (16, 16)])
def test_any_bit_depth_and_leds_beside_the_screen(lcd_bits, led_bits):
    backlight = {"layout": "list", "positions": [(-20, 40), (80, 100), (100, 30)]}
    display = make_display({"bits": lcd_bits}, backlight | {"bits": led_bits})
    settings = replace(SMALL_SENSOR, dead_leds=0)
    found = luminance(VirtualBench(display, 1, settings), 2**led_bits - 1, 2**lcd_bits - 1)
    expected = luminance(VirtualBench(make_display(backlight=backlight), 1, settings), 255)
    np.testing.assert_allclose(found, expected, rtol=1e-5)
