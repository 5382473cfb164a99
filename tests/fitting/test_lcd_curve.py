import numpy as np
import pytest
from scipy.interpolate import PchipInterpolator

from calibrator.fitting.lcd_curve import fit_lcd_curve
from calibrator.model.errors import InputError
from calibrator.model.response import LcdCurve

DRIVES = np.arange(256) / 255
RAMP = np.round(np.linspace(0, 255, 25)).astype(int)
SIGMOID = 1 / (1 + np.exp(-8 * (DRIVES - 0.55)))
SHAPES = {
    "power": DRIVES**2.2,
    "srgb": np.where(DRIVES < 0.04045, DRIVES / 12.92, ((DRIVES + 0.055) / 1.055) ** 2.4),
    "s-shaped": (SIGMOID - SIGMOID[0]) / np.ptp(SIGMOID),
    "saturating": np.minimum(DRIVES / 0.9, 1) ** 2.2,
    "crushed": (np.maximum(DRIVES - 0.1, 0) / 0.9) ** 2,
    "wavy": DRIVES**2.3 * (1 + 0.06 * np.sin(9 * DRIVES)),
}


def rms(values, truth):
    return np.sqrt(np.mean((values / truth - 1) ** 2))


def noisy(values, share, seed):
    return values * (1 + share * np.random.default_rng(seed).normal(size=len(values)))


@pytest.mark.parametrize("shape", SHAPES)
def test_clean_readings_are_followed_as_well_as_by_monotone_cubics(shape):
    truth = 0.2 + 200 * SHAPES[shape]
    fit = fit_lcd_curve(DRIVES[RAMP], truth[RAMP])
    cubic = PchipInterpolator(DRIVES[RAMP], truth[RAMP])(DRIVES)
    assert rms(fit.luminance(DRIVES), truth) < 1.1 * rms(cubic, truth)
    assert fit.notes == ()


def test_noise_on_a_dim_channel_is_smoothed():
    truth = 0.2 + 14 * SHAPES["power"]
    fits = [fit_lcd_curve(DRIVES[RAMP], noisy(truth[RAMP], 0.01, seed), black=0.2) for seed in range(5)]
    assert np.mean([rms(fit.luminance(DRIVES), truth) for fit in fits]) < 0.005
    assert all(fit.black == 0.2 and not fit.notes for fit in fits)


@pytest.mark.parametrize("shape", ["power", "s-shaped"])
@pytest.mark.parametrize(
    ("index", "factor"), [(0, 30), (1, 10), (5, 0), (12, 1.15), (12, 0.1), (23, 10), (24, 0.5), (24, 10)]
)
def test_a_wild_reading_is_named_and_left_out(shape, index, factor):
    truth = 0.2 + 200 * SHAPES[shape]
    readings = noisy(truth[RAMP], 0.003, 1)
    readings[index] *= factor
    fit = fit_lcd_curve(DRIVES[RAMP], readings, max_code=255)
    assert f"at code {RAMP[index]}:" in fit.notes[0]
    assert rms(fit.luminance(DRIVES)[21:245], truth[21:245]) < 0.01


@pytest.mark.pitfall("a NaN or a dip in a ramp")
def test_order_repeats_and_nan_do_not_matter():
    truth = 0.2 + 200 * SHAPES["power"]
    codes = np.random.default_rng(0).permutation(np.tile(RAMP, 3))
    readings = truth[codes]
    readings[0], readings[1] = np.nan, 3 * readings[1]
    fit = fit_lcd_curve(DRIVES[codes], readings)
    assert rms(fit.luminance(DRIVES), truth) < 1e-3
    assert ["no value" in fit.notes[0], "the others give" in fit.notes[1]] == [True, True]


@pytest.mark.parametrize("black", [0, 0.2])
@pytest.mark.parametrize("codes", [RAMP, RAMP[1:], RAMP[:-1], RAMP[::6]])
def test_zero_black_missing_ends_and_few_levels(black, codes):
    truth = black + 200 * SHAPES["power"]
    fit = fit_lcd_curve(DRIVES[codes], truth[codes])
    np.testing.assert_allclose(fit.luminance(DRIVES), truth, rtol=0.005, atol=0.005)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.pitfall("a NaN or a dip in a ramp")
def test_rough_readings_give_a_monotone_curve_with_an_exact_inverse(seed):
    rng = np.random.default_rng(seed)
    codes = np.r_[0, rng.integers(0, 256, rng.integers(3, 40)), 255]
    readings = noisy(list(SHAPES.values())[seed % 6][codes], 0.1, seed) + rng.normal(0, 0.003, len(codes))
    curve = fit_lcd_curve(DRIVES[codes], readings).curve
    lights = curve.light(DRIVES)
    assert (lights[0], lights[-1]) == (0, 1)
    assert (np.diff(lights) >= 0).all()
    np.testing.assert_allclose(curve.light(curve.drive(lights)), lights, atol=1e-12)


def test_the_inverse_takes_the_lowest_drive_of_a_flat_stretch():
    curve = LcdCurve(gamma=1, offset=-0.25, residual=[2, 2])
    assert curve.drive([-1, 0, 1, 2]) == pytest.approx([0, 0, 0.6, 0.6], abs=1e-3)


@pytest.mark.parametrize(
    ("drives", "readings", "message"),
    [([0, 1], [1, 2], "3 or more"), ([0, 0.5, 1], [3, 2, 1], "do not rise"), ([0, 0.5, 1], [0, 0, 0], "do not rise")],
)
def test_unusable_ramps_are_refused(drives, readings, message):
    with pytest.raises(InputError, match=message):
        fit_lcd_curve(drives, readings)


def test_a_ramp_with_one_lit_level():
    assert fit_lcd_curve([0, 0.5, 1], [0, 0, 5]).luminance([0, 0.25, 1]) == pytest.approx([0, 0, 5], abs=1e-9)
