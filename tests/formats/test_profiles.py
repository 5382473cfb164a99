import json
from pathlib import Path

import numpy as np
import pytest

from calibrator.formats.profiles import load_profile, save_profile
from calibrator.model.errors import InputError
from calibrator.model.forward import ForwardModel
from calibrator.model.frame import make_frame
from tests.model.imperfect import imperfect_profile

PROFILE = imperfect_profile()


@pytest.fixture
def saved(tmp_path):
    save_profile(tmp_path / "profile.json", PROFILE)
    return tmp_path / "profile.json"


def test_saved_profile_gives_exactly_the_same_light(saved):
    frame = make_frame(PROFILE.display, np.arange(38) * 6, (200, 90, 30))
    for loaded in load_profile(saved), load_profile(saved.parent):
        assert loaded.model_dump() == PROFILE.model_dump()
        np.testing.assert_array_equal(ForwardModel(loaded).xyz_cd_m2(frame), ForwardModel(PROFILE).xyz_cd_m2(frame))


def test_lists_of_numbers_stay_on_one_line(saved):
    assert '    "black_xyz": [0.0021, 0.002, 0.003],' in saved.read_text("utf-8").splitlines()


def test_profile_is_recognised_under_any_name(saved):
    assert load_profile(saved.rename(saved.with_suffix(".old"))).calibration


def test_preset_name_wins_over_a_folder_unless_written_as_a_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_profile(Path("demo/profile.json"), PROFILE)
    assert load_profile("demo").calibration is None
    assert load_profile("./demo").calibration
    assert load_profile(Path("demo")).calibration


def test_newer_format_is_refused_before_its_keys_are_read(saved):
    saved.write_text(json.dumps({"format": 2, "novelty": 1}))
    with pytest.raises(InputError, match=r"profile\.json has format 2.*Upgrade"):
        load_profile(saved)


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ('"format": 1', '"format": true', "not a profile file"),
        ('"format": 1,', '"format": 1', "not valid JSON"),
        ('"linear": 0.12', '"linear": 0.12, "linear": 0', "appears twice"),
        ('"linear": 0.12', '"linear": NaN', "backlight.droop.linear"),
        ('"linear"', '"liner"', 'Did you mean "linear"'),
        ("[0.0021, 0.002, 0.003]", "[0.0021, null, 0.003]", "panel.black_xyz"),
    ],
)
def test_damage_is_named(saved, right, wrong, message):
    saved.write_text(saved.read_text("utf-8").replace(right, wrong), "utf-8")
    with pytest.raises(InputError, match=rf"profile\.json.*{message}"):
        load_profile(saved)


def test_unfitted_run_folder_says_what_to_run(tmp_path):
    with pytest.raises(InputError, match="calibrator fit"):
        load_profile(tmp_path)
