import weakref

import numpy as np
import pytest

from calibrator.analysis.flicker import TemporalInformation
from calibrator.model.errors import InputError
from calibrator.rendering.render import Renderer
from calibrator.rendering.scenes import natural_scenes
from calibrator.rendering.video import render_video
from tests.model.imperfect import HEIGHT, WIDTH, imperfect_profile
from tests.rendering.clips import flashing

PROFILE = imperfect_profile(limit_watts=30)
SCENE = 300 * natural_scenes(WIDTH, HEIGHT)["sunset"]


def ti(renderer, *how):
    flicker = TemporalInformation(renderer.model)
    for rendered in render_video(renderer, flashing(WIDTH, HEIGHT), *how):
        flicker.add(rendered.frame, rendered.cut)
    return flicker.cd_m2


@pytest.mark.parametrize("method", ["fast", "zerman"])
def test_smoothing_halves_ti_and_more_so_with_a_longer_window(method):
    renderer = Renderer(PROFILE, method)
    unsmoothed, short, usual, long = (ti(renderer, "look-ahead", window) for window in (1, 5, 11, 21))
    assert unsmoothed > short > usual > long
    assert max(usual, ti(renderer, "causal")) < unsmoothed / 2


def test_look_ahead_never_takes_light_from_a_frame():
    renderer, targets = Renderer(PROFILE, "fast"), flashing(WIDTH, HEIGHT)
    plain, smooth = (render_video(renderer, targets, how) for how in ("none", "look-ahead"))
    assert all((with_.frame.leds >= without.frame.leds).all() for with_, without in zip(smooth, plain, strict=True))


@pytest.mark.parametrize("smoothing", ["look-ahead", "causal", "none"])
@pytest.mark.parametrize("method", ["fast", "zerman", "perceptual"])
def test_a_static_scene_keeps_its_leds(method, smoothing):
    frames = render_video(Renderer(PROFILE, method), (SCENE.copy() for _ in range(14)), smoothing)
    assert len({rendered.frame.leds.tobytes() for rendered in frames}) == 1


@pytest.mark.parametrize("smoothing", ["look-ahead", "causal"])
def test_no_light_crosses_a_cut(smoothing):
    renderer = Renderer(PROFILE, "fast")
    frames = list(render_video(renderer, [SCENE / 100] * 3 + [SCENE] * 3 + [SCENE / 100] * 3, smoothing))
    assert [rendered.cut for rendered in frames] == [True, False, False] * 3
    assert all((rendered.frame.leds == renderer.leds(rendered.target_cd_m2)).all() for rendered in frames)


def test_the_envelope_keeps_the_power_limit():
    left, right = np.zeros((2, HEIGHT, WIDTH, 3), np.float32)
    left[:, :24], right[:, -24:] = 1e4, 1e4
    profile = imperfect_profile(limit_watts=6)
    frames = list(render_video(Renderer(profile, "fast"), [left, right] * 3))
    assert not frames[1].cut
    assert all(5 < profile.display.watts(rendered.frame.leds) <= 6 for rendered in frames)


def test_only_a_window_of_targets_is_held():
    made = []

    def targets():
        for index in range(60):
            made.append(weakref.ref(target := SCENE * (1 + index / 100)))
            yield target

    held = [sum(ref() is not None for ref in made) for _ in render_video(Renderer(PROFILE, "fast"), targets())]
    assert 11 <= max(held) <= 13


def test_an_impossible_window_is_refused_at_once():
    with pytest.raises(InputError, match="from 1 to 61"):
        render_video(Renderer(PROFILE, "zone-max"), [], "look-ahead", 0)


def test_a_warm_start_lights_a_sudden_highlight_at_once():
    renderer, (off, on) = Renderer(PROFILE, "fast"), flashing(WIDTH, HEIGHT)[11:13]
    light = renderer.model.rec709_cd_m2(renderer.render(on, renderer.leds(off)))
    assert np.median(light[on == 600]) == pytest.approx(600, rel=0.03)
