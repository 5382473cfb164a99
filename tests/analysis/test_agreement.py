import numpy as np
import pytest
from scipy.stats import pearsonr

from calibrator.analysis.agreement import Agreement


def test_figures_of_a_worked_example():
    measured = np.array([1.0, 10, 100, 1000, 50])
    estimated = measured * (1 + np.array([0.01, -0.02, 0.03, -0.04, 0.05]))
    agreement = Agreement.between(estimated, measured)
    assert (agreement.median_error, agreement.p95_error) == pytest.approx((0.03, 0.048))
    assert agreement.rmse_cd_m2 == pytest.approx(np.sqrt((0.01**2 + 0.2**2 + 3**2 + 40**2 + 2.5**2) / 5))
    assert agreement.pearson == pytest.approx(pearsonr(estimated, measured).statistic)


def test_light_estimated_where_there_was_none_is_a_large_finite_error():
    agreement = Agreement.between(np.array([5.0, 5.0]), np.zeros(2))
    assert (agreement.median_error, agreement.pearson) == (100, None)
