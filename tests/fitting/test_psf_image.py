import numpy as np
import pytest

from calibrator.fitting.psf_image import fit_psf_image
from calibrator.formats.images import read_luminance
from calibrator.formats.profiles import load_profile
from calibrator.model.errors import InputError


def lambertian(x_px=60.3, y_px=45.7, radius_px=14):
    dy, dx = np.arange(100)[:, None] - y_px, np.arange(140) - x_px
    return 3000 * (1 + (dx**2 / 1.2 + dy**2 + 0.2 * dx * dy) / radius_px**2) ** -2


def rms_error(model, truth, above=1e-3):
    judged = truth > above * truth.max()
    return np.sqrt(np.mean((model[judged] / truth[judged] - 1) ** 2))


@pytest.mark.parametrize(
    ("centre", "radius_px", "unit"),
    [((60.3, 45.7), 14, 1), ((20.4, 15.8), 2.5, 1e-12), ((2.3, 95.5), 20, 1e9), ((-6, 50), 20, 1)],
    ids=["whole", "tiny", "corner", "outside"],
)
def test_spot_is_fitted_wherever_it_is(centre, radius_px, unit):
    truth = unit * lambertian(*centre, radius_px)
    fit = fit_psf_image(truth, with_residual=False)
    assert fit.centre_px == pytest.approx(centre, abs=0.3)
    assert fit.rms_relative_error == pytest.approx(rms_error(fit.image, truth), rel=0.05)
    assert fit.rms_relative_error < 0.01


@pytest.mark.parametrize("with_residual", [False, True])
def test_noise_hot_pixels_and_gaps_are_not_followed(with_residual):
    rng, truth = np.random.default_rng(0), lambertian()
    image = truth * rng.normal(1, 0.01, truth.shape) + rng.normal(0, 3, truth.shape)
    image[rng.random(truth.shape) < 0.003] = 1e5
    image[rng.random(truth.shape) < 0.01] = np.nan
    image[10:12, 20:22], image[70:, 90:], image[44, 60] = 6e4, 0, np.inf
    fit = fit_psf_image(image, with_residual)
    assert fit.centre_px == pytest.approx((60.3, 45.7), abs=0.05)
    assert fit.peak == pytest.approx(3000, rel=0.015)
    assert rms_error(fit.image, truth, above=0.01) < 0.015
    assert rms_error(fit.image, truth) < 0.05
    assert all(word in " ".join(fit.notes) for word in ("NaN", "hot", "noise"))


def test_clipped_top_is_left_out_and_named():
    fit = fit_psf_image(np.minimum(lambertian(), 2200))
    assert fit.peak == pytest.approx(3000, rel=0.05)
    assert "clipped" in fit.notes[0]


def test_second_led_is_noticed():
    assert "one LED alone" in " ".join(fit_psf_image(lambertian(30) + lambertian(110)).notes)


@pytest.mark.parametrize(
    "image",
    [
        np.zeros((50, 50)),
        np.ones((50, 50)),
        np.full((50, 50), np.nan),
        np.random.default_rng(0).normal(size=(300, 300)),
    ],
)
def test_image_without_a_spot_is_refused(image):
    with pytest.raises(InputError, match="one lit LED"):
        fit_psf_image(image)


def test_real_sim2_psf(real_data):
    table = read_luminance(real_data / "tables" / "sim2_hdr47_psf_model.exr")
    alone, refined = fit_psf_image(table, with_residual=False), fit_psf_image(table)
    assert rms_error(alone.image, table) < 0.015
    assert rms_error(refined.image, table) < 0.003
    assert refined.psf.fwhm_px == pytest.approx((105, 115), abs=1.5)
    assert not alone.notes
    for found, carried in zip(alone.psf.gaussians, load_profile("sim2-hdr47").backlight.psf.gaussians, strict=True):
        assert found.model_dump(exclude={"angle_deg"}) == pytest.approx(carried.model_dump(exclude={"angle_deg"}), 0.01)
