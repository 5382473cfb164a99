import numpy as np
import pytest

from calibrator.model.perception import jnd_index, pu21, pu21_psnr_db


def test_pu21_check_values():
    assert pu21([0.1, 1, 100, 1000, 1e4, 1e6]) == pytest.approx(
        [5.7171, 36.5439, 256.3839, 420.0969, 595.3939, 595.3939], abs=1e-4
    )


def test_psnr_takes_256_as_its_peak():
    assert pu21_psnr_db([1.0], [100.0]) == pytest.approx(20 * np.log10(256 / (256.3839 - 36.5439)), abs=1e-4)
    assert pu21_psnr_db([5.0], [5.0]) == np.inf


def test_gsdf_check_values_and_range():
    assert jnd_index([0.05, 130.0653, 3993.33]) == pytest.approx([1, 512, 1023], abs=0.1)
    assert np.isnan(jnd_index([0.0, 0.04, 4001])).all()
