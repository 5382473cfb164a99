import numpy as np
import pytest

from calibrator.formats.frames import write_frame
from calibrator.formats.images import write_exr
from calibrator.formats.profiles import load_profile
from calibrator.model.errors import InputError
from calibrator.model.frame import check_power
from calibrator.workflow.check_patterns import PATTERNS, single_led
from calibrator.workflow.preview import Previewer
from calibrator.workflow.sequences import Treatment

PROFILE = load_profile("demo")
DISPLAY = PROFILE.display


@pytest.mark.parametrize("name", PATTERNS)
def test_patterns_are_lit_and_within_the_power_limit(name):
    frame = PATTERNS[name](DISPLAY, 255)
    check_power(DISPLAY, frame.leds)
    assert frame.leds.max() >= 100 * 255 // 140


def test_the_window_covers_a_tenth():
    assert np.mean(PATTERNS["10% window"](DISPLAY, 255).lcd == 255) == pytest.approx(0.1, abs=0.003)


def test_a_single_led_gives_its_peak(tmp_path):
    write_frame(tmp_path / "one.npz", single_led(DISPLAY, 70, 255))
    previewer = Previewer(PROFILE)
    preview = previewer.preview(*previewer.frame(tmp_path / "one.npz", 1000, Treatment()))
    assert (preview.target_cd_m2, preview.watts, preview.load) == (None, 1, 0.01)
    assert preview.estimate_cd_m2.max() == pytest.approx(PROFILE.backlight.peaks_cd_m2[70], rel=0.01)
    with pytest.raises(InputError, match="0 to 139"):
        single_led(DISPLAY, 140, 1)


def test_the_target_keeps_what_the_display_cannot_reach(tmp_path):
    image = np.ones((270, 480, 3), np.float32)
    image[0, :3] = [[np.nan], [np.inf], [1e4]]
    write_exr(tmp_path / "image.exr", image)
    previewer = Previewer(PROFILE)
    preview = previewer.preview(*previewer.frame(tmp_path / "image.exr", 100, Treatment()))
    assert np.isfinite(preview.target_cd_m2).all()
    assert preview.target_cd_m2[0, 2, 1] == 1e6
    assert preview.estimate_cd_m2[135, 240] == pytest.approx(100, rel=0.02)
    assert previewer.fitting_scale(tmp_path / "image.exr") == previewer.full_white_cd_m2
