import numpy as np
import pytest

from calibrator.formats.displays import load_display, preset_names
from calibrator.formats.images import read_luminance
from calibrator.formats.profiles import load_profile
from calibrator.model.errors import InputError
from calibrator.model.forward import ForwardModel

LATTICE = 'layout = "hex"\nrows = 9\ncolumns = 16\norigin = [14.5, 14.5]\npitch = [30, 30]\n'
DESCRIPTION = f'name = "Écran"\n[lcd]\nwidth = 480\nheight = 270\n[backlight]\n{LATTICE}'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_short_description_is_enough(tmp_path, encoding):
    (tmp_path / "d.toml").write_text(DESCRIPTION, encoding)
    display = load_display(tmp_path / "d.toml")
    assert (display.name, display.backlight.count, display.lcd.bits) == ("Écran", 140, 8)


def test_positions_are_found_beside_the_description(tmp_path):
    (tmp_path / "d.toml").write_text(DESCRIPTION.replace(LATTICE, 'layout = "list"\npositions = "p.csv"'), "utf-8")
    with pytest.raises(InputError, match=r"d\.toml.*backlight\.positions.*p\.csv"):
        load_display(tmp_path / "d.toml")
    (tmp_path / "p.csv").write_text("x,y\n100.5,20\n30,40\n")
    assert load_display(tmp_path / "d.toml").backlight.positions == ((100.5, 20), (30, 40))


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("columns", "colums", 'unknown key "backlight.colums". Did you mean "columns"?'),
        ("rows = 9", "rows = 9\nRows = 8", "twice"),
        ("rows = 9", "rows = 9\npeak_cd_m2 = 1,200", "no mark between thousands"),
        ("width = 480\nheight = 270", "width = 16000\nheight = 16000", "36 million pixels"),
        ("rows = 9", "rows = 9\npeak = 100", 'Did you mean "peak_cd_m2"?'),
        ("rows = 9", "rows = 9\nlimit_watts = 5", 'belongs under "power"'),
        ("rows = 9", "rows = true", '"backlight.rows" is true, but must be a whole number'),
        ("rows = 9", "rows = 9.5", "whole number"),
        ("rows = 9", "", "also needs rows"),
        ("width = 480", 'width = "480"', "without quotes"),
        ("width = 480", "", '"lcd.width" is missing'),
        ("width = 480", "width = 480\nbits = 32", "at most 16"),
        ("[30, 30]", "[30, true]", '"backlight.pitch[1]" is true'),
        ("[30, 30]", "[30, nan]", "backlight.pitch[1]"),
        ("[30, 30]", "[30, -30]", "above 0"),
        ("[30, 30]", "[30]", "too few values"),
        ("[30, 30]", "[30,5, 30,5]", "at most 2 values"),
        ("[30, 30]", "30", "square brackets"),
        ("[30, 30]", "[300, 30]", "far outside"),
        ('"hex"', '"hexagonal"', '"hex", "grid" or "list"'),
        ('"hex"', "hex", "line 6"),
    ],
)
def test_mistake_gets_one_line_with_file_key_and_remedy(tmp_path, right, wrong, message):
    (tmp_path / "d.toml").write_text(DESCRIPTION.replace(right, wrong), "utf-8")
    with pytest.raises(InputError, match=r"^[^\n]*d\.toml[^\n]*$") as error:
        load_display(tmp_path / "d.toml")
    assert message in str(error.value)


def test_misspelt_preset_is_recognised():
    with pytest.raises(InputError, match='Did you mean "sim2-hdr47"'):
        load_display("sim2")


@pytest.mark.parametrize("name", preset_names())
def test_preset_says_what_is_assumed(name):
    assert "assumed" in load_display(name).notes.lower()


def test_sim2_has_the_published_geometry_and_power():
    display = load_display("sim2-hdr47")
    positions = display.backlight.positions_px
    assert np.round(positions[[0, 60, 2201]]).tolist() == [[1, 14], [17, 43], [1918, 1065]]
    mm = [(0.64 + 17.6 * k + 8.8 * (row % 2), 8.01 + 15.8 * row) for row in range(37) for k in range(60 - row % 2)]
    np.testing.assert_allclose(positions + 0.5, np.divide(mm, 0.5415), atol=1e-3)
    assert display.max_code_sum == 247_916


def test_sim2_psf_matches_the_real_table(real_data):
    table = read_luminance(real_data / "tables" / "sim2_hdr47_psf_model.exr")
    y, x = np.nonzero(table > 1e-3 * table.max())
    errors = load_profile("sim2-hdr47").backlight.psf(x - 511, y - 511) * table.max() / table[y, x] - 1
    assert np.sqrt(np.mean(errors**2)) < 0.015


@pytest.mark.parametrize(
    ("name", "count", "lit_share", "white_cd_m2"), [("brightside-dr37p", 1380, 1 / 3, 4760), ("hex-760", 760, 1, 8500)]
)
def test_preset_gives_its_published_white(name, count, lit_share, white_cd_m2):
    profile = load_profile(name)
    size = np.array([profile.display.lcd.width, profile.display.lcd.height])
    lit = (np.abs((profile.backlight.positions_px + 0.5) / size - 0.5) < lit_share / 2).all(axis=1)
    backlight = ForwardModel(profile).backlight_cd_m2(lit * profile.display.backlight.max_code)
    assert len(lit) == count
    assert backlight[size[1] // 2, size[0] // 2] == pytest.approx(white_cd_m2, rel=0.005)
