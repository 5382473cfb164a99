import numpy as np
import pytest

from calibrator.fitting.gaussians import fit_gaussians
from calibrator.model.display import Gaussian
from calibrator.model.errors import InputError
from calibrator.model.psf import Psf

RADII, ANGLES = np.random.default_rng(0).uniform(0, [4.4, 2 * np.pi], (3000, 2)).T
DX, DY = 10 * np.sinh(RADII) * [np.cos(ANGLES), np.sin(ANGLES)]


@pytest.mark.parametrize("unit", [1e-9, 1, 1e6])
def test_terms_and_centre_are_recovered(unit):
    truth = (
        Gaussian(weight=5 * unit, sigma_x_px=12, sigma_y_px=18, angle_deg=25),
        Gaussian(weight=0.1 * unit, sigma_x_px=90, sigma_y_px=60, angle_deg=-10),
    )
    values = Psf(gaussians=truth).unscaled(DX - 2.5, DY + 1.25)
    fit = fit_gaussians(DX, DY, values, 0.01 * values + 1e-7 * unit, count=2, free_centre=True)
    assert fit.centre_px == pytest.approx((2.5, -1.25), abs=1e-3)
    for found, term in zip(fit.gaussians, truth, strict=True):
        assert found.model_dump() == pytest.approx(term.model_dump(), rel=1e-3, abs=0)


def test_six_terms_follow_a_slanted_lambertian_over_five_decades():
    truth = (1 + ((DX + 0.6 * DY) ** 2 / 3 + DY**2) / 20**2) ** -2
    noisy = truth * np.random.default_rng(1).normal(1, 0.01, truth.shape)
    fit = fit_gaussians(DX, DY, noisy, 0.01 * truth, count=6)
    assert truth.min() < 1e-5
    assert fit.centre_px == (0, 0)
    assert np.sqrt(np.mean((Psf(gaussians=fit.gaussians).unscaled(DX, DY) / truth - 1) ** 2)) < 0.01


def test_spare_terms_and_unusable_samples_do_no_harm():
    truth = np.exp(-(DX**2 + DY**2) / 800)
    values, sigmas = truth + np.random.default_rng(1).normal(0, 0.01, truth.shape), np.full(truth.shape, 0.01)
    values[::50], sigmas[1::50], sigmas[2::50] = np.nan, 0, np.inf
    psf = Psf(gaussians=fit_gaussians(DX, DY, values, sigmas, count=5).gaussians)
    np.testing.assert_allclose(psf(DX, DY), truth, atol=0.01)


@pytest.mark.parametrize("values", [np.zeros(3000), np.r_[np.ones(5), np.full(2995, np.nan)]])
def test_too_little_light_is_refused(values):
    with pytest.raises(InputError, match="too few"):
        fit_gaussians(DX, DY, values, 0.1)
