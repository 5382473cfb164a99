import numpy as np
import pytest

from calibrator.analysis.ageing import Ageing
from calibrator.formats.profiles import load_profile, save_profile

NEW = load_profile("demo")


def aged(profile, factors):
    amplitudes = profile.backlight.amplitudes_cd_m2 * factors
    return profile.model_copy(
        update={"backlight": profile.backlight.model_copy(update={"amplitudes_cd_m2": amplitudes})}
    )


def test_compare_names_what_was_planted(calibrator, tmp_path):
    before, after = np.ones(140), np.full(140, 0.9)
    before[3], after[[7, 20, 30]] = 0, (0, 0.7, 0.5)
    save_profile(tmp_path / "old.json", aged(NEW, before))
    save_profile(tmp_path / "new.json", aged(NEW, after))
    found = calibrator("compare", tmp_path / "old.json", tmp_path / "new.json", "--json").json()
    assert (found["newly_dead"], found["revived"], found["outliers"]) == ([7], [3], [30, 20])
    assert found["median_peak_change"] == pytest.approx(-0.1)
    assert [found["peak_changes"][led] for led in (3, 7, 30)] == [None, None, pytest.approx(-0.5)]
    assert (found["movement_rms_px"], found["lcd_response_change"], found["white_shift_uv"]) == (0, 0, None)
    result = calibrator("compare", tmp_path / "old.json", tmp_path / "new.json")
    assert "-10.0% (median)" in result.out
    assert "not calibrated" in result.err


def test_changes_of_panel_and_positions():
    old = NEW.model_copy(update={"panel": NEW.panel.model_copy(update={"colour_measured": True})})
    panel = old.panel.model_copy(update={"black_xyz": 2 * old.panel.black_xyz})
    backlight = old.backlight.model_copy(update={"positions_px": old.backlight.positions_px + np.array([3, 4])})
    ageing = Ageing.between(old, old.model_copy(update={"panel": panel, "backlight": backlight}))
    assert (ageing.lcd_contrast_change, ageing.movement_rms_px, ageing.white_shift_uv) == pytest.approx((-0.5, 5, 0))


def test_profiles_of_different_displays_are_refused(calibrator):
    result = calibrator("compare", "demo", "hex-760")
    assert (result.status, "one display" in result.err) == (2, True)
