import numpy as np
import pytest

from calibrator.formats.display_toml import save_display
from calibrator.formats.frames import read_frame, write_frame
from calibrator.formats.images import read_image
from calibrator.model.perception import pu21_psnr_db
from calibrator.model.profile import Profile
from calibrator.model.rp_lcd import Cells
from calibrator.rendering.catalogue import catalogue_for
from calibrator.rendering.method import RenderSettings
from calibrator.rendering.placement import place
from calibrator.rendering.render import Renderer
from calibrator.rendering.scenes import natural_scenes
from calibrator.rendering.video import render_video
from tests.benchmarks.mixed_primary import scores
from tests.kinds import AMBER, SMALL, rgb

EVERY_METHOD = [
    (kind, method) for kind in ("projector", "rgb", "rp-lcd") for method in catalogue_for(SMALL[kind]).methods
]


def scene_for(renderer, name="sunset"):
    lcd = renderer.model.profile.display.lcd
    return 0.3 * renderer.model.brightest_cd_m2 * natural_scenes(lcd.width, lcd.height)[name]


@pytest.mark.parametrize(("kind", "method"), EVERY_METHOD)
def test_a_scene_is_shown_and_odd_pixels_and_black_do_no_harm(kind, method, tmp_path):
    display, renderer = SMALL[kind], Renderer(Profile.nominal(SMALL[kind]), method)
    target = scene_for(renderer)
    odd = target.copy()
    odd[2, 2], odd[6, 6], odd[10, 10] = np.nan, np.inf, -np.inf
    write_frame(tmp_path / "frame.npz", renderer.render(odd))
    shown = renderer.model.rec709_cd_m2(read_frame(tmp_path / "frame.npz", display))
    assert pu21_psnr_db(shown[30:], target[30:]) > (20 if method.startswith("two") else 30)
    assert not renderer.render(np.zeros_like(target)).leds.any()


@pytest.mark.parametrize("kind", SMALL)
def test_the_commands_work_on_a_description(kind, calibrator, tmp_path):
    save_display(toml := tmp_path / "display.toml", SMALL[kind])
    numbers = calibrator("analyze", toml, "-o", tmp_path / "analysis.html", "--json").json()
    assert numbers["range"]["effective_peak_cd_m2"] > 100
    assert ("power" in numbers, "uniformity" in numbers) == (SMALL[kind].has_leds,) * 2


@pytest.mark.parametrize("kind", ["projector", "rgb", "rp-lcd"])
def test_a_static_scene_keeps_its_backlight(kind):
    renderer = Renderer(Profile.nominal(SMALL[kind]), catalogue_for(SMALL[kind]).live)
    assert len({each.frame.leds.tobytes() for each in render_video(renderer, [scene_for(renderer)] * 3)}) == 1


def test_mixed_primaries_beat_both_baselines_on_photographs(real_data):
    profile = Profile.nominal(rgb(side=24))
    photos = [
        place(read_image(real_data / "photos" / name), 360, 360, "fill") for name in ("kodim03.png", "kodim23.png")
    ]
    results = {
        method: np.mean([scores(Renderer(profile, method), photo)[:2] for photo in photos], axis=0)
        for method in catalogue_for(profile.display).methods
    }
    for method in ("admm-lab", "admm-ipt", "als"):
        error, psnr_db = results[method]
        assert error < min(2.5, results["two-primary"][0], results["two-field"][0])
        assert psnr_db > max(results["two-primary"][1], results["two-field"][1])
    assert results["admm-lab"][0] < results["als"][0]


def test_a_fourth_primary_shows_a_colour_that_three_cannot():
    cyan, errors = {"name": "cyan", "xy": (0.05, 0.5), "share": 0.3}, []
    for display in (rgb(), rgb(AMBER, cyan)):
        renderer = Renderer(Profile.nominal(display), "als")
        target = np.full((180, 180, 3), (-45, 60, 45), np.float32)
        errors.append(np.abs(renderer.model.rec709_cd_m2(renderer.render(target)) - target)[45:-45, 45:-45].max())
    assert errors[1] < 3 < errors[0] / 2


def test_the_power_term_saves_power():
    renderers = [Renderer(Profile.nominal(rgb()), "als", RenderSettings(power_saving=level)) for level in (0, 0.6)]
    plain, saving = (renderer.render(scene_for(renderer, "meadow")).leds.sum() for renderer in renderers)
    assert saving < 0.9 * plain


def test_matched_highlights_leave_less_unlit_than_least_error():
    unlit = {}
    for method in ("highlights", "least-error"):
        renderer = Renderer(Profile.nominal(SMALL["rp-lcd"]), method)
        frame = renderer.render(target := scene_for(renderer, "street"))
        unlit[method] = np.mean(target.max(axis=2) > 1.02 * renderer.model.backlight_cd_m2(frame.leds, frame.cells))
        assert 0 < np.mean(frame.cells < 255) < 1
    assert unlit["highlights"] < 0.002 < unlit["least-error"]


def test_pattern_a_gains_1_49_with_the_cavitys_wall_loss():
    """The dissertation's Tables 1 and 2. Going down and up its box, light meets the walls 4/3 times."""
    measured = {"transmittance": (0.092, 0.261), "reflectance": (0.825, 0.672), "direct": (1, 1, 1)}
    centre_open = 1.0 * (np.arange(9) == 4)
    assert Cells(**measured, cavity_reflectance=0.95 * 0.98 ** (4 / 3)).gains(centre_open)[4] == pytest.approx(
        1.49, abs=0.01
    )
    assert Cells(**measured, cavity_reflectance=0.95).gains(centre_open)[4] > 1.55
