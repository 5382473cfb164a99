import numpy as np
import pytest

from calibrator.fitting.led_curve import fit_led_curve
from calibrator.model.errors import InputError


def above(drives, knee):
    return np.maximum((drives - knee) / (1 - knee), 0)


SHAPES = {
    "concave": lambda drives: drives**0.7,
    "convex": lambda drives: drives**2.8,
    "knee between measured codes": lambda drives: above(drives, 0.1) ** 1.1,
    "hard saturation": lambda drives: np.minimum(above(drives, 0.03) / 0.9, 1) ** 1.2,
    "roll-off": lambda drives: np.tanh(1.8 * above(drives, 0.02)) / np.tanh(1.8),
    "jump": lambda drives: (0.005 + 0.995 * above(drives, 0.04) ** 2) * (drives > 0.04),
    "soft toe": lambda drives: 1.02 * above(drives, 0.02) ** 2 / (above(drives, 0.02) + 0.02),
}


def ladder(max_code):
    steps = np.geomspace(16, 0.84 * max_code, 2 + int(np.log(max(max_code / 19, 1)) / np.log(1.2)))
    codes = np.round(np.r_[1:17, steps, np.linspace(0.84 * max_code, max_code, 8)]).astype(int)
    return np.unique(codes[codes <= max_code])


def measure(shape, max_code=255):
    codes = ladder(max_code)
    relative, absolute = np.random.default_rng(0).normal(size=(2, len(codes)))
    return codes, 500 * (SHAPES[shape](codes / max_code) * (1 + 0.003 * relative) + 1e-6 * absolute)


def assert_close(fit, shape, max_code=255, lowest=3e-4):
    drives = np.arange(max_code + 1) / max_code
    truth, lights = SHAPES[shape](drives), fit.curve.light(drives)
    errors = lights[truth > lowest] / truth[truth > lowest] - 1
    assert np.sqrt(np.mean(errors**2)) < 0.005
    assert np.abs(errors).max() < 0.01
    assert lights[-1] == 1
    assert fit.full_scale == pytest.approx(500, rel=0.005)
    return truth, lights


@pytest.mark.parametrize("shape", SHAPES)
def test_eight_bit_shapes(shape):
    fit = fit_led_curve(*measure(shape), 255)
    truth, lights = assert_close(fit, shape)
    assert (lights[truth == 0] == 0).all()
    assert fit.curve.useful_codes(255)[1] == pytest.approx(np.argmax(truth), abs=2.55)
    assert fit.notes == ()


@pytest.mark.parametrize("max_code", [15, 1023, 65535])
def test_other_depths(max_code):
    fit = fit_led_curve(*measure("hard saturation", max_code), max_code)
    assert_close(fit, "hard saturation", max_code, lowest=0.005)
    assert fit.curve.useful_codes(max_code)[0] / max_code == pytest.approx(0.03, abs=max(1 / max_code, 0.001))
    assert len(fit.curve.drives) <= 1100


@pytest.mark.pitfall("black below the meter's range")
def test_under_range_readings_are_dark():
    codes, readings = measure("convex")
    fit = fit_led_curve(codes, np.where(readings < 0.01, 0, readings), 255)
    assert_close(fit, "convex")
    assert fit.curve.useful_codes(255)[0] == 5


@pytest.mark.parametrize(("index", "factor"), [(12, 0), (12, 10), (22, 1.15), (22, 0), (-1, 0), (-1, 3), (-4, 10)])
def test_a_wild_reading_is_named_and_left_out(index, factor):
    codes, readings = measure("hard saturation")
    readings[index] *= factor
    fit = fit_led_curve(codes, readings, 255)
    assert_close(fit, "hard saturation")
    assert f"at code {codes[index]}:" in fit.notes[0]


@pytest.mark.parametrize("max_code", [1, 3, 7])
def test_very_few_codes(max_code):
    codes = np.arange(max_code + 1)
    fit = fit_led_curve(codes, 10.0 * codes, max_code)
    assert fit.full_scale * fit.curve.light(codes / max_code) == pytest.approx(10 * codes)


@pytest.mark.parametrize("noise", [0, 0.01])
def test_leds_that_never_light_are_refused(noise):
    with pytest.raises(InputError, match="no light"):
        fit_led_curve(ladder(255), np.random.default_rng(0).normal(0, noise, len(ladder(255))), 255)
