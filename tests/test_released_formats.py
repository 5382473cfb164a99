"""Files that releases have stored. Every later release must open them: add to the fixtures, but never change them.

All were measured on the virtual bench. The run's photographs are tiny, and were rounded so that they compress.
"""

import json
import tarfile
from pathlib import Path

import numpy as np
import pytest

import calibrator as api
from calibrator.formats.profiles import load_profile, save_profile
from calibrator.model.frame import frame_shapes
from calibrator.workflow.meter_log import read_log
from calibrator.workflow.run import Run

FORMAT_1 = Path(__file__).parent / "fixtures" / "format-1"
LIGHT_CD_M2 = json.loads((FORMAT_1 / "light.json").read_text())


@pytest.fixture
def stored(tmp_path):
    for archive in FORMAT_1.glob("*.tar.xz"):
        with tarfile.open(archive) as files:
            files.extractall(tmp_path, filter="data")
    return tmp_path


def light_cd_m2(path):
    """Linear RGB at three pixels of a frame that uses every part of the model."""
    display = load_profile(path).display
    tops = {"leds": display.backlight.max_code, "lcd": display.lcd.max_code, "cells": display.backlight.cell_max_code}
    codes = {
        name: (7 + 37 * np.arange(np.prod(shape))).reshape(shape) % tops[name]
        for name, shape in frame_shapes(display).items()
    }
    if display.lcd.monochrome:
        codes["lcd"][:] = codes["lcd"][..., :1]
    return api.load_profile(path).estimate(api.Frame(**codes))[[1, 41, 77], [2, 59, 101]].ravel().tolist()


@pytest.mark.parametrize("name", LIGHT_CD_M2)
def test_a_profile_or_description_gives_the_light_that_it_gave(stored, name):
    assert light_cd_m2(stored / name) == pytest.approx(LIGHT_CD_M2[name], rel=0.002, abs=0.01)


def test_profiles_open_whole(stored):
    for path in [*stored.glob("profiles/*.json"), stored / "run" / "profile.json"]:
        save_profile(stored / "again.json", load_profile(path))
        assert json.loads((stored / "again.json").read_bytes()) == json.loads(path.read_bytes())


def test_the_run_opens_whole_and_can_be_fitted_and_verified_again(stored, calibrator):
    """The fit also finds next to no reflection at two walls here, and must not let them wander."""
    run, peaks_cd_m2 = Run(stored / "run"), load_profile(stored / "run").leds.peaks_cd_m2
    assert (run.missing(run.plan.steps), run.instruments().simulated, len(read_log(run).sittings)) == ([], True, 1)
    assert calibrator("fit", run.folder).status == 0
    assert load_profile(run.folder).leds.peaks_cd_m2 == pytest.approx(peaks_cd_m2, rel=0.02)
    assert calibrator("verify", run.folder).status == 0


@pytest.mark.parametrize("name", ["plan.json", "profile.json", "instruments.json"])
def test_a_newer_format_is_refused_by_name(stored, calibrator, name):
    (stored / "run" / name).write_text('{"format": 99, "novelty": 1}')
    result = calibrator("verify", stored / "run")
    assert (result.status, f"{name} has format 99" in result.err) == (2, True)
