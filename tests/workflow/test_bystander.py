"""A run folder filled by hand, on a rig that was written from the file formats alone."""

import tomllib

import numpy as np
import pytest

from calibrator.formats.profiles import load_profile
from calibrator.model.forward import ForwardModel
from calibrator.model.frame import Frame
from tests.bystander_rig import Rig, natural_frames

DESCRIPTION = """
name = "Filled by hand"
[lcd]
width = 330
height = 210
[backlight]
layout = "hex"
rows = 7
columns = 11
origin = [14.5, 14.5]
pitch = [30.0, 30.0]
psf_fwhm_px = 45.0
"""
RIGS = {
    "dead central LED, 12-bit camera upside down with a wrong black level, fixed brackets, photometer": {
        "psf_shape": "heavy",
        "dead_leds": (36, 37),
        "droop_by": "code",
        "sensor_bits": 12,
        "black_counts": 128,
        "stated_black_counts": 0,
        "turn_degrees": 181,
        "vignetting": 0.5,
        "glare": 0.03,
        "auto_range": False,
        "bracket_stops": 3,
        "bracket_shots": 5,
        "colorimeter": False,
    },
    "LEDs that show through, a wide meter spot, a lens ghost, shutter jitter": {
        "psf_shape": "compact",
        "psf_fwhm_pitches": 1.2,
        "spot_radius_px": 8,
        "glare_shape": "ghost",
        "glare": 0.01,
        "shutter_jitter": 0.03,
    },
}


@pytest.mark.parametrize("options", RIGS.values(), ids=RIGS)
def test_fit_and_verify(tmp_path, calibrator, options):
    (tmp_path / "display.toml").write_text(DESCRIPTION)
    rig, folder = Rig(tomllib.loads(DESCRIPTION), 1, **options), tmp_path / "run"
    calibrator("plan", tmp_path / "display.toml", "-o", folder)
    rig.fill(folder)
    fitted = calibrator("fit", folder, "--json").json()
    assert fitted["dead_leds"] == list(options.get("dead_leds", ()))
    assert not any("moved" in note for note in fitted["notes"])
    assert calibrator("verify", folder).status == 0

    model, errors = ForwardModel(load_profile(folder)), []
    for leds, lcd in natural_frames(rig, 3):
        true_cd_m2 = rig.xyz_cd_m2(leds, lcd)[..., 1]
        visible = true_cd_m2 > 0.05
        errors.append(model.xyz_cd_m2(Frame(leds, lcd))[..., 1][visible] / true_cd_m2[visible] - 1)
    median, p95 = np.percentile(np.abs(np.concatenate(errors)), [50, 95])
    assert median < 0.01
    assert p95 < 0.03
