import numpy as np
import pytest

from tests.benchmarks.response_fit import SUBSETS, errors, full_curves

DRIVES = np.arange(256) / 255
SHARES = {"red": 0.25, "green": 0.65, "blue": 0.1}


def write(tmp_path, header, rows):
    path = tmp_path / "ramp.csv"
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
    return path


def srgb(drives):
    return np.where(drives < 0.04045, drives / 12.92, ((drives + 0.055) / 1.055) ** 2.4)


def colour_rows(grey_codes, channel_codes):
    colours = [np.full(3, code) for code in grey_codes] + [code * axis for code in channel_codes for axis in np.eye(3)]
    return [(*colour, 0.2 + 200 * srgb(colour / 255) @ list(SHARES.values())) for colour in colours]


@pytest.mark.parametrize(
    ("grey_codes", "channel_codes"), [([0, 255], range(5, 256, 10)), (range(0, 256, 5), [64, 128, 191, 255])]
)
def test_sparse_ramps_take_their_shape_from_dense_ones(calibrator, tmp_path, grey_codes, channel_codes):
    path = write(tmp_path, "R,G,B,Y", colour_rows(grey_codes, channel_codes))
    result = calibrator("fit-response", path, "--json").json()
    for name, share in {"grey": 1, **SHARES}.items():
        np.testing.assert_allclose(result[name], 0.2 + 200 * share * srgb(DRIVES), rtol=0.02)


def test_relative_channels_give_an_estimated_grey(calibrator, tmp_path):
    rows = [(drive, drive**2, drive**2.2, drive**2.4) for drive in DRIVES[15::15]]
    run = calibrator("fit-response", write(tmp_path, "input,red,green,blue", rows), "--json")
    assert run.json()["grey"][128] == pytest.approx(
        DRIVES[128] ** np.array([2, 2.2, 2.4]) @ [0.2126, 0.7152, 0.0722], 1e-3
    )
    assert "Rec. 709 weights are assumed" in run.err


def test_summary_and_guesses_are_printed(calibrator, tmp_path):
    run = calibrator("fit-response", write(tmp_path, "a,b", [(code, 1 + code**2 / 100) for code in range(0, 101, 10)]))
    assert run.status == 0
    assert run.out.splitlines()[1].split()[:5] == ["grey", "1", "26.2", "101", "2.00"]
    assert "0 (black) to 100 (full drive)" in run.err


def test_an_ambiguous_number_is_settled_by_a_flag(calibrator, tmp_path):
    path = write(tmp_path, "code,Y", [(0, 2), (128, 300), (255, '"1,390"')])
    run = calibrator("fit-response", path)
    assert (run.status, "line 4" in run.err, "--decimal" in run.err) == (2, True, True)
    assert calibrator("fit-response", path, "--decimal", "point", "--json").json()["grey"][255] == pytest.approx(1390)


def test_a_falling_ramp_is_refused_by_name(calibrator, tmp_path):
    run = calibrator("fit-response", write(tmp_path, "code,Y", [(0, 100), (128, 20), (255, 1)]))
    assert run.status == 2
    assert "ramp.csv: Grey: The readings do not rise" in run.err


@pytest.mark.parametrize("subset", SUBSETS)
def test_33_real_levels_predict_the_rest_as_well_as_monotone_cubics(real_data, subset):
    curves = full_curves(real_data / "responses")
    assert len(curves) >= 8
    for name, curve in curves.items():
        fit, cubic = errors(curve, SUBSETS[subset])
        assert fit <= 1.1 * cubic, name


def test_full_real_logs_are_followed(calibrator, real_data):
    for name, curve in full_curves(real_data / "responses").items():
        result = calibrator("fit-response", real_data / "responses" / name, "--json").json()
        assert "red" not in result
        assert np.sqrt(np.mean((result["grey"] / curve - 1) ** 2)) < 0.004, name


@pytest.mark.parametrize(
    ("name", "curve", "expected"),
    [
        ("aoc_q3279wg5b.ti3", "grey", {0: 0.166, 255: 216.1}),
        ("thinkpad_x61.ti3", "grey", {0: 0.396, 255: 65.9}),
        ("dell_u2718q.ti3", "grey", {0: 0.208, 255: 205.8}),
        ("dell_up2516d.ti3", "red", {0: 0.183, 255: 29.97}),
        ("projector_7T_NOVA_coil.csv", "grey", {0: 2.125, 64: 96, 191: 931, 255: 1390}),
        ("hrl_max7full.csv", "grey", {160: 148, 230: 375}),
        ("ptb_apple17_2000.csv", "green", {128: 0.0533, 255: 1}),
        ("ptb_monitor_2006.csv", "blue", {51: 0.0722, 255: 1}),
    ],
)
def test_real_files(calibrator, real_data, name, curve, expected):
    result = calibrator("fit-response", real_data / "responses" / name, "--json").json()
    assert [result[curve][code] for code in expected] == pytest.approx(list(expected.values()), rel=0.02)
    for fitted in result["fits"]:
        assert len(result[fitted]) == 256
        assert (np.diff([0, *result[fitted]]) >= 0).all()
