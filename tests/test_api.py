import subprocess
import sys

import numpy as np
import pytest

import calibrator as api

PROFILE = api.load_profile("demo")
GREY = np.full((PROFILE.height, PROFILE.width), 100)


def test_the_public_names_are_these():
    names = ["DeviceError", "Frame", "InputError", "Profile", "Renderer", "Screen", "load_profile", "open_screen"]
    assert [getattr(api, name).__name__ for name in api.__all__] == names


def test_a_stimulus_can_change_under_a_fixed_backlight(tmp_path):
    renderer = api.Renderer(PROFILE, "fast")
    leds = renderer.render(1.5 * GREY).leds
    PROFILE.save_frame(tmp_path / "frame.npz", renderer.render(GREY, leds=leds))
    frame = PROFILE.load_frame(str(tmp_path / "frame.npz"))
    assert (frame.leds == leds).all()
    np.testing.assert_allclose(PROFILE.luminance(frame), 100, rtol=0.01)
    assert PROFILE.watts(frame) == leds.sum() / 255


def test_a_stream_may_be_drawn_into_one_array():
    def targets():
        canvas = np.empty((*GREY.shape, 3), np.float32)
        for cd_m2 in (100, 110, 120):
            canvas[:] = cd_m2
            yield canvas

    frames = api.Renderer(PROFILE, "fast").stream(targets())
    assert [PROFILE.luminance(frame).mean() for frame in frames] == pytest.approx([100, 110, 120], rel=0.005)


def test_too_much_power_never_reaches_the_screen():
    with pytest.raises(api.InputError, match="power limit"):
        api.Renderer(PROFILE).render(GREY, leds=np.full(140, 255))
    with api.open_screen(PROFILE, "virtual") as screen, pytest.raises(api.InputError, match="power limit"):
        screen.show(api.Frame(np.full(140, 255), np.zeros((*GREY.shape, 3), int)))


def test_it_works_without_qt():
    script = "import calibrator, sys; calibrator.load_profile('demo'); sys.exit('PyQt6' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_an_image_becomes_a_target_of_the_displays_size(tmp_path):
    (tmp_path / "a.pfm").write_bytes(b"Pf\n1 1\n-1\n" + np.float32(2).tobytes())
    fitted, filled = (PROFILE.load_image(tmp_path / "a.pfm", scale=50, placement=way) for way in ("fit", "fill"))
    assert (fitted[135, 0, 1], fitted[135, 240, 1]) == (0, 100)
    np.testing.assert_allclose(filled, np.full((270, 480, 3), 100))
