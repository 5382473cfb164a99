import numpy as np
import pytest

from firmware_protocol import sim2_hdr
from firmware_protocol.in_band import SignalError

D65 = np.array([0.95047, 1, 1.08883])


def test_the_worked_example():
    assert sim2_hdr.encode(np.tile(100 * D65, (1, 2, 1))).tolist() == [[[176, 190, 191], [81, 190, 176]]]


def test_luminance_and_chromaticity_can_be_read_back():
    xyz = np.geomspace(0.001, 10_000, 400)[None, :, None] * (0.6, 1, 0.3)
    picture = sim2_hdr.encode(xyz).astype(int)[0]
    picture[1::2] = picture[1::2, ::-1]
    low, high, chroma = picture.T
    luminance = 2 ** ((((32 * high + low // 8) / 32 - 1) / 253 - 0.5) / 0.0376)
    np.testing.assert_allclose(luminance, xyz[0, :, 1], rtol=0.0012)
    vu = (4 * chroma + low % 8 // 2 - 2.1875) / 1626.6875
    np.testing.assert_allclose(vu, np.tile([9, 2.4], 200) / 16.5, atol=0.00031)


def test_a_dark_neighbour_does_not_tint_a_highlight():
    beside_blue = sim2_hdr.encode(np.array([[100 * D65, (0.0002, 0.0001, 0.001)]]))
    assert (beside_blue[0, 0].tolist(), beside_blue[0, 1, 0]) == ([176, 190, 191], 81)


def test_extremes_stay_within_the_limits():
    picture = sim2_hdr.encode(np.repeat([[0 * D65, -D65, 1e30 * D65]], 2, axis=1))
    assert picture[0, ::2].tolist() == [[1, 1, 191], [1, 1, 191], [248, 254, 191]]


@pytest.mark.parametrize("xyz", [np.ones((2, 3, 3)), np.full((2, 2, 3), np.nan)])
def test_odd_widths_and_nan_are_refused(xyz):
    with pytest.raises(SignalError):
        sim2_hdr.encode(xyz)
