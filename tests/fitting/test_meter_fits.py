import numpy as np
import pytest

from calibrator.fitting.led_drive import LedRamp, fit_led_drive
from calibrator.fitting.panel import LcdRamp, fit_panel
from calibrator.workflow.led_patterns import code_ladder

PRIMARIES = np.array([[0.5, 0.25, 0.01], [0.28, 0.68, 0.09], [0.17, 0.07, 0.95]])
BLACK = np.array([0.002, 0.002, 0.003])
GAMMAS = np.array([2.1, 2.3, 2.6])


def true_xyz(drives, crosstalk=0.0):
    lights = drives**GAMMAS
    return 300 * (BLACK + (lights @ PRIMARIES) * (1 - crosstalk * lights.min(axis=-1, keepdims=True)))


def ramps(crosstalk=0.0, kept=(1, 1, 1)):
    drives = np.linspace(0, 1, 21) ** 1.25  # as the plan has them
    channels = {"grey": np.ones(3), **dict(zip(("red", "green", "blue"), np.eye(3), strict=True))}
    return {name: LcdRamp(drives, true_xyz(np.outer(drives, on), crosstalk) * kept) for name, on in channels.items()}


def test_curves_primaries_and_leakage_predict_mixed_colours():
    fit = fit_panel(ramps(), 255)
    codes = np.random.default_rng(0).integers(0, 256, (200, 3))
    expected = true_xyz(codes / 255) / true_xyz(np.ones(3))[1]
    np.testing.assert_allclose(fit.panel.transmitted_xyz(codes, 255), expected, rtol=0.005)
    assert fit.notes == ()


def test_a_photometer_gives_luminance_and_says_that_colour_is_assumed():
    fit = fit_panel(ramps(kept=(np.nan, 1, np.nan)), 255)
    np.testing.assert_allclose(fit.panel.primaries_xyz[:, 1], PRIMARIES[:, 1] / 1.002, rtol=0.002)
    assert not fit.panel.colour_measured
    assert "assumed" in fit.notes[0]


def test_greys_stay_right_when_channels_do_not_add_up_and_the_user_is_told():
    fit = fit_panel(ramps(crosstalk=0.05), 255)
    greys = np.arange(256)[:, None].repeat(3, axis=1)
    expected = true_xyz(greys / 255, 0.05)[:, 1]
    np.testing.assert_allclose(fit.panel.transmitted_xyz(greys, 255)[:, 1], expected / expected[-1], rtol=0.005)
    assert "105.3% of white" in fit.notes[0]


def test_droop_is_told_apart_from_the_led_response():
    def response(codes):
        return np.clip((codes - 7.5) / (244 - 7.5), 0, 1) ** 0.9

    def ramp(share, codes, full_cd_m2):
        return LedRamp(
            np.arange(100) < round(100 * share),
            codes,
            full_cd_m2 * response(codes) / (1 + 0.15 * share * response(codes)),
        )

    ladder = code_ladder(255)
    drive = fit_led_drive(ramp(0.7, ladder, 3000), ramp(0.03, ladder[18::2], 900), 255, 3000 / 900)
    codes = np.arange(256)
    np.testing.assert_allclose(drive.response.curve.light(codes / 255), response(codes), rtol=0.006)
    assert drive.droop(0.7) == pytest.approx(1 / 1.105, rel=0.003)
