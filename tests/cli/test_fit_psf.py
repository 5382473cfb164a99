import numpy as np
import pytest

from calibrator.formats.images import read_luminance, write_exr
from calibrator.model.psf import Psf

DY, DX = np.arange(60)[:, None] - 25.25, np.arange(80) - 41.5
SPOT = 70 * np.exp(-0.5 * ((DX / 8) ** 2 + (DY / 6) ** 2)) + 2 * np.exp(-0.5 * (DX**2 + DY**2) / 20**2)


@pytest.mark.parametrize("options", [[], ["--no-residual"]])
def test_json_describes_the_written_model(calibrator, tmp_path, options):
    write_exr(tmp_path / "led.exr", SPOT)
    result = calibrator("fit-psf", tmp_path / "led.exr", "-o", tmp_path / "fit.exr", "--json", *options).json()
    fitted = read_luminance(tmp_path / "fit.exr")
    np.testing.assert_allclose(fitted, SPOT, rtol=0.005)
    assert result["centre_px"] == pytest.approx([41.5, 25.25], abs=0.01)
    assert result["rms_relative_error"] <= result["worst_relative_error"] < 0.005
    assert (result["residual"] is None) == bool(options)
    psf = Psf(gaussians=result["gaussians"], residual=result["residual"])
    np.testing.assert_allclose(psf.unscaled(DX, DY), fitted, rtol=0.002)


def test_summary_is_printed_without_an_output_file(calibrator, tmp_path):
    write_exr(tmp_path / "led.exr", SPOT)
    assert "at (41.50, 25.25)" in calibrator("fit-psf", tmp_path / "led.exr").out


@pytest.mark.parametrize(("output", "message"), [("fit.exr", "led.exr: No spot"), ("led.exr", "also an input")])
def test_bad_input_is_named(calibrator, tmp_path, output, message):
    write_exr(tmp_path / "led.exr", np.ones((30, 30)))
    result = calibrator("fit-psf", tmp_path / "led.exr", "-o", tmp_path / output)
    assert result.status == 2
    assert message in result.err
