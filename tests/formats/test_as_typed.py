"""Descriptions, profiles and numbers as people type and save them."""

import json
import re

import pytest

from calibrator.formats.displays import load_display
from calibrator.formats.exposure_list import read_exposure_list
from calibrator.formats.profiles import load_profile, save_profile
from calibrator.model.profile import Profile
from tests.kinds import SMALL

CLEAN = """name = "Écran A"
notes = '''
gamma = 2,2'''
[lcd]
width = 480
height = 270
gamma = 2.4
monochrome = false
[backlight]
kind = "leds"
layout = "hex"
rows = 9
columns = 16
origin = [14.5, 14.5]
pitch = [30, 30]
psf = [{ weight = 1, sigma_x_px = 20, sigma_y_px = 21 }]
"""


@pytest.mark.parametrize(
    ("clean", "typed", "guess"),
    [
        ("[lcd]\nwidth", "[LCD]\nWidth", ""),
        ('kind = "leds"\nlayout = "hex"', 'KIND = "LEDs"\nLayout = "Hex"', ""),
        ("sigma_x_px", "Sigma_X_px", ""),
        ("false", "False", "monochrome = false"),
        ("2.4", "2,4  # measured", "gamma = 2.4"),
        ("[14.5, 14.5]", "[14,5; 14,5]", "origin = [14.5, 14.5]"),
        ('"hex"', "“hex”", 'layout = "hex"'),
        ("rows = 9", "rows\u00a0=\u00a09", "rows = 9"),
    ],
)
def test_a_description_means_the_same_and_a_guess_is_logged(tmp_path, caplog, clean, typed, guess):
    (tmp_path / "clean.toml").write_text(CLEAN, "utf-8")
    (tmp_path / "typed.toml").write_text(CLEAN.replace(clean, typed), "utf-8")
    assert load_display(tmp_path / "typed.toml") == load_display(tmp_path / "clean.toml")
    assert [message.partition(" for: ")[2] for message in caplog.messages] == [guess] * bool(guess)


def test_each_guess_is_printed_once(tmp_path, calibrator):
    listed = re.sub(r"(?s)layout.*", 'layout = "list"\npositions = "mes DEL é.csv"', CLEAN)
    (tmp_path / "d.toml").write_text(listed, "cp1252")
    (tmp_path / "mes DEL é.csv").write_text("2;100,125;20\r1;30,5;40\r", "utf-16")
    result = calibrator("export", tmp_path / "d.toml", "--format", "leds", "-o", tmp_path / "leds.csv")
    for guess in ("read as cp1252", "index, x and y", "from 1", "decimal marks"):
        assert result.err.count(guess) == 1
    assert "1,100.1250,20.0000" in (tmp_path / "leds.csv").read_text()


@pytest.mark.parametrize("kind", SMALL)
def test_a_profile_in_capitals_and_utf_16(tmp_path, kind):
    profile = Profile.nominal(SMALL[kind])
    save_profile(tmp_path / "p.json", profile)
    text = re.sub(
        r'"\w+":|"(grid|b-spline|rp-lcd)"', lambda key: key[0].upper(), (tmp_path / "p.json").read_text("utf-8")
    )
    (tmp_path / "P.JSON").write_text(json.dumps(json.loads(text), indent=1).replace("\n", "\r\n"), "utf-16")
    assert load_profile(tmp_path / "P.JSON") == profile


def test_a_preset_in_any_case():
    assert load_display("SIM2-HDR47") == load_display("sim2-hdr47")


@pytest.mark.parametrize(("typed", "read"), [("0,5", "0.5"), ("1,000", None), ("nan", None), ("1e999", None)])
@pytest.mark.pitfall("a decimal comma")
def test_a_flag_takes_a_decimal_comma_unless_it_may_part_thousands(tmp_path, calibrator, typed, read):
    (tmp_path / "a.pfm").write_bytes(b"Pf\n1 1\n-1\n\0\0\xc8\x42")
    arguments = "render", tmp_path / "a.pfm", "--profile", "demo", "--method", "zone-max", "-o", tmp_path / "a.npz"
    result = calibrator(*arguments, "--json", "--scale", typed)
    if read:
        assert result.json() == calibrator(*arguments, "--json", "--scale", read).json()
    else:
        assert (result.status, "not clearly a number" in result.err) == (2, True)


def test_a_legacy_code_page_is_taken_for_this_computers_own(tmp_path, monkeypatch):
    monkeypatch.setattr("locale.getencoding", lambda: "cp932")
    (tmp_path / "d.toml").write_text(CLEAN.replace("Écran A", "表示"), "cp932")
    assert load_display(tmp_path / "d.toml").name == "表示"


def test_an_exposure_list_may_name_its_files_in_any_column(tmp_path):
    (tmp_path / "t.csv").write_text("ISO;Time (ms);File\n100;2,5;b.jpg\n200;10;a.jpg\n")
    listed = read_exposure_list(tmp_path / "t.csv", [tmp_path / "a.jpg", tmp_path / "b.jpg"])
    assert (listed.values, listed.isos) == ([0.01, 0.0025], [200, 100])
