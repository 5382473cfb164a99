import numpy as np
import pytest

from calibrator.fitting.psf_image import fit_psf_image
from calibrator.formats.displays import load_display
from calibrator.formats.images import write_exr
from calibrator.model.profile import Profile

X, Y = np.meshgrid(np.arange(161) - 77.3, np.arange(141) - 70.6)


def box_thrice(offsets):
    line = np.convolve(np.convolve(*[np.ones(400)] * 2), np.ones(400))
    return np.interp(offsets, np.linspace(-1.5, 1.5, len(line)), line / line.max())


SPOTS = {
    "b-spline": box_thrice(X / 30) * box_thrice(Y / 24),
    "lambertian": 1 / (1 + (X / 18) ** 2 + (Y / 20) ** 2) ** 2,
    "gaussians": np.exp(-(X**2 + 2 * Y**2 + X * Y) / 400) + 0.05 * np.exp(-(X**2 + Y**2) / 3000),
    "table": np.exp(-(X**2 + Y**2) / 900) * (1 + 0.25 * np.cos(X / 3) * np.cos(Y / 3)),
}


@pytest.mark.parametrize("name", SPOTS)
def test_the_shape_is_chosen_on_evidence(name):
    random = np.random.default_rng(0)
    fit = fit_psf_image(80 * (SPOTS[name] * random.normal(1, 0.003, X.shape) + random.normal(0, 1e-5, X.shape)))
    assert fit.shape == name
    bright = SPOTS[name] > 0.01
    np.testing.assert_allclose(fit.image[bright], 80 * SPOTS[name][bright], rtol=0.04)
    if name in ("b-spline", "lambertian"):
        assert fit.psf.shape.scale_px == pytest.approx((30, 24) if name == "b-spline" else (18, 20), rel=0.01)


def test_no_residual_still_gives_gaussians_alone(calibrator, tmp_path):
    write_exr(tmp_path / "led.exr", SPOTS["lambertian"])
    result = calibrator("fit-psf", tmp_path / "led.exr", "--no-residual", "--json").json()
    assert (result["chosen"], result["shape"], result["residual"]) == ("gaussians", None, None)


def test_a_description_can_name_its_table(tmp_path):
    write_exr(tmp_path / "led.exr", np.outer([0, 1, 2, 1, 0], [0, 1, 2, 1, 0]))
    (tmp_path / "d.toml").write_text(
        'name = "T"\n[lcd]\nwidth = 64\nheight = 64\n[backlight]\nlayout = "list"\npositions = [[32, 32]]\n'
        'psf_shape = { name = "table", values = "led.exr", scale_px = [10, 5] }'
    )
    assert Profile.nominal(load_display(tmp_path / "d.toml")).leds.psf.fwhm_px == pytest.approx((20, 10), rel=0.01)
