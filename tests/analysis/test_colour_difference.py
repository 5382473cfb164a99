import numpy as np

from calibrator.analysis.colour_difference import delta_e_2000, xyz_to_lab
from calibrator.model.colour import REC709_TO_XYZ


def test_sharmas_pairs(real_data):
    table = np.loadtxt(real_data / "tables" / "ciede2000_test_data.txt")
    assert len(table) == 34
    np.testing.assert_allclose(delta_e_2000(table[:, 2:5], table[:, 17:20]), table[:, 15], atol=1e-4)


def test_lab_of_white_black_and_rec709_red():
    white = REC709_TO_XYZ.sum(axis=1)
    lab = xyz_to_lab(np.array([white, 0 * white, REC709_TO_XYZ[:, 0]]), white)
    np.testing.assert_allclose(lab, [[100, 0, 0], [0, 0, 0], [53.24, 80.09, 67.20]], atol=0.02)
