import re
import subprocess
import sys
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest

from calibrator.analysis.limits import Limits
from calibrator.model.backlight import Droop
from calibrator.model.display import Display
from calibrator.model.forward import ForwardModel
from calibrator.model.frame import make_frame
from calibrator.model.profile import Profile
from calibrator.virtual.bench import BenchSettings, VirtualBench
from calibrator.workflow import led_patterns
from calibrator.workflow.report import accuracy, psf_views, responses
from calibrator.workflow.report.key_figures import KeyFigures, chromaticities_xy
from calibrator.workflow.report.led_map import LedMap
from calibrator.workflow.report.page import write_report
from calibrator.workflow.report.plots import accuracy as draw_accuracy
from calibrator.workflow.report.plots import leds as draw_leds
from calibrator.workflow.report.plots import responses as draw_responses
from calibrator.workflow.report.plots.style import as_svg
from calibrator.workflow.report.verdict import Coverage, next_steps
from calibrator.workflow.run import Run
from calibrator.workflow.steps import Role
from calibrator.workflow.verify import verify_run

MARKUP = '<script>"&amp;</script> $\\frac{$ {{ 7 * 7 }} é'


class Page(HTMLParser):
    """A written report: its tags, image sources and text."""

    def __init__(self, verification, path):
        super().__init__()
        write_report(verification, path)
        self.html, self.tags, self.sources, self._texts = path.read_text(encoding="utf-8"), set(), [], []
        self.feed(self.html)
        self.text = " ".join("".join(self._texts).split())

    def handle_starttag(self, tag, attrs):
        self.tags.add(tag)
        self.sources += [value for name, value in attrs if name in ("src", "href")]
        self._texts.append(" " if tag in ("td", "th", "dd") else "")

    def handle_data(self, data):
        self._texts.append(data)


@pytest.fixture(scope="module")
def verification(demo_run):
    return verify_run(demo_run, Limits())


@pytest.fixture(scope="module")
def page(verification, tmp_path_factory):
    return Page(verification, tmp_path_factory.mktemp("report") / "report.html")


def with_backlight(verification, **changes):
    profile = verification.model.profile
    changed = profile.model_copy(update={"backlight": profile.backlight.model_copy(update=changes)})
    return replace(verification, model=ForwardModel(changed))


def with_dead(verification, leds):
    amplitudes = verification.model.profile.backlight.amplitudes_cd_m2.copy()
    amplitudes[leds] = 0
    return with_backlight(verification, amplitudes_cd_m2=amplitudes)


def grid_profile(columns, rows, led_bits=8):
    leds = {"layout": "grid", "rows": rows, "columns": columns, "origin": (4.5, 4.5), "pitch": (10, 10)}
    lcd = {"width": 10 * columns, "height": 10 * rows}
    return Profile.nominal(Display(name="Grid", lcd=lcd, backlight=leds | {"bits": led_bits}))


def test_the_page_stands_alone(page):
    assert len(page.html.encode()) < 2.5e6
    assert page.sources and all(source.startswith("data:image/") for source in page.sources)
    assert not page.tags & {"script", "link"}
    assert not re.search(r"\b(nan|inf)\b", page.text)


def test_the_page_states_the_verification(page, verification):
    assert "SIMULATED" in page.text and "Virtual camera (simulated)" in page.text
    assert "PASS" in page.text and "FAIL" not in page.text and "What to do next" not in page.text
    assert "median error 3%, 95th percentile 10%" in page.text
    rows = {f"{name} pass": check for name, check in verification.checks.items()}
    for start, check in (rows | {"all scenes": verification.scene_agreement}).items():
        figures = f"{start} {check.median_error:.2%} {check.p95_error:.2%} {check.pearson:.5f} "
        rmse = re.search(re.escape(figures) + r"(\S+)", page.text)[1]
        assert float(rmse) == pytest.approx(check.rmse_cd_m2, rel=0.005)
    assert "Primaries: measured" in page.text


def test_an_uncalibrated_profile_of_a_hand_filled_folder(verification, demo_run, tmp_path):
    (tmp_path / "plan.json").write_bytes((demo_run.folder / "plan.json").read_bytes())
    run = Run(tmp_path)
    run.frame = demo_run.frame
    run.display = run.display.model_copy(update={"name": MARKUP, "notes": MARKUP, "power": None})
    failed = replace(verify_run(demo_run, Limits(), Profile.nominal(run.display)), run=run, notes=[f"Note {MARKUP}"])
    page = Page(failed, tmp_path / "report.html")
    assert "SIMULATED" not in page.text and page.text.count("not recorded") == 3
    assert "FAIL" in page.text and "PASS" not in page.text and f"calibrator fit {tmp_path}" in page.text
    assert "Key figures: assumed" in page.text and "Primaries: assumed" in page.text and "no power limit" in page.text
    assert "script" not in page.tags and f"Note {MARKUP}" in page.text and f"Verification report {MARKUP}" in page.text


def test_a_legend_is_not_read_as_mathematics():
    distribution = accuracy.ErrorDistribution(MARKUP, np.full(3, 0.01), np.arange(3) / 2)
    assert as_svg(draw_accuracy.error_distributions([distribution], Limits()))


def test_advice_names_the_steps_to_retake(verification):
    first, *scenes = verification.scenes
    *patches, last = verification.patches
    spoilt = replace(
        verification,
        scenes=[replace(first, measured_cd_m2=1.2 * first.measured_cd_m2), *scenes],
        patches=[*patches, replace(last, measured_cd_m2=0.1 * last.measured_cd_m2)],
    )
    commands = " ".join(advice.command for advice in next_steps(spoilt))
    assert re.findall(r"--retake (\S+)", commands) == [first.step.id, last.step.id]


def test_coverage_gives_each_point_one_reason(verification):
    scene = replace(
        verification.scenes[0],
        measured_cd_m2=np.array([5, 5, 5, 5, 0.01, 0.01, 0.01, 0.01, 5, np.nan]),
        estimated_cd_m2=np.array([5, 5, 5, 5, 0.01, 0.01, 0.01, 5, 5, 5]),
        judged=np.arange(10) < 4,
    )
    assert Coverage.of(scene) == Coverage(judged=0.4, too_dark=0.3, uncertain=0.2, out_of_frame=0.1)


def test_too_bright_an_estimate_is_red_and_above_the_diagonal(verification):
    scenes = [replace(scene, estimated_cd_m2=1.5 * scene.measured_cd_m2) for scene in verification.scenes]
    bright = replace(verification, scenes=scenes)
    counts = accuracy.correlation(bright).camera_counts
    assert np.tril(counts, -1).sum() == counts.sum() == bright.scene_agreement.samples
    scene_map = accuracy.scene_maps(bright)[0]
    assert (np.isfinite(scene_map.errors) == scenes[0].judged).all()
    image = draw_accuracy.error_map(scene_map, verification.run.display.lcd, 0.1).axes[0].images[0]
    assert np.ma.median(image.get_array()) == pytest.approx(50) and image.get_clim() == (-10, 10)
    red, _, blue, _ = image.to_rgba(np.array([5.0]))[0]
    assert red > blue


def test_the_distributions_pass_through_the_judged_figures(verification):
    for each in accuracy.error_distributions(verification):
        check = verification.checks[each.name]
        assert np.interp([0.5, 0.95], each.shares, each.errors) == pytest.approx([check.median_error, check.p95_error])


def test_key_figures_are_those_of_the_virtual_display(verification):
    display, key = verification.run.display, KeyFigures.of(verification.model)
    truth, settings = VirtualBench(display).truth, BenchSettings()

    def true_xyz(white, lcd_code):
        leds = led_patterns.lit(display, led_patterns.nearest(display, (240, 135), white.leds), white.code / 255)
        return truth.xyz_cd_m2(make_frame(display, leds, lcd_code))[135, 240]

    for white in (key.peak_white, key.full_screen_white):
        assert 99 < white.watts <= display.power.limit_watts
        assert white.luminance_cd_m2 == pytest.approx(true_xyz(white, 255)[1], rel=0.02)
    white_xyz = true_xyz(key.peak_white, 255)
    assert key.lcd_contrast == pytest.approx(white_xyz[1] / true_xyz(key.peak_white, 0)[1], rel=0.02)
    assert chromaticities_xy(verification.model.profile)["white"] == pytest.approx(
        white_xyz[:2] / white_xyz.sum(), abs=0.002
    )
    assert key.led_peak_spread == pytest.approx(settings.led_peak_spread, abs=0.02)
    assert key.last_dark_code == pytest.approx(255 * settings.led_dead_zone, abs=1)
    assert key.first_full_code == pytest.approx(255 * (1 - settings.led_saturation), abs=2)


@pytest.mark.parametrize("bits", [1, 8, 16])
def test_a_linear_led_has_no_dead_zone_or_saturation(bits):
    response = responses.LedResponse.of(grid_profile(4, 4, bits))
    assert (response.last_dark_code, response.first_full_code) == (0, 2**bits - 1)


def test_response_residuals_tell_a_fit_from_a_guess(verification):
    fitted, nominal = verification.model.profile, Profile.nominal(verification.run.display)
    for ramps in (responses.lcd_responses, responses.led_readings):
        good, bad = (np.abs(np.hstack([r.errors for r in ramps(p, verification.meter)])) for p in (fitted, nominal))
        assert np.percentile(good, 80) < 0.01 and np.percentile(bad, 80) > 0.1


def test_a_wild_residual_is_drawn_at_the_edge(verification):
    grey = responses.lcd_responses(verification.model.profile, verification.meter)[0]
    grey.errors[3] = 5
    strip = draw_responses.lcd_responses([grey]).axes[1]
    (triangles,) = (line for line in strip.lines if line.get_marker() == "^")
    assert grey.codes[3] in triangles.get_xdata() and max(triangles.get_ydata()) < strip.get_ylim()[1] < 5


def test_droop_readings_do_not_follow_a_wrong_profile(verification):
    fitted = responses.droop_curve(verification.model.profile, verification.meter)
    assert fitted.measured_kept == pytest.approx(np.interp(fitted.measured_loads, fitted.loads, fitted.kept), abs=0.01)
    wrong = responses.droop_curve(with_backlight(verification, droop=Droop()).model.profile, verification.meter)
    assert (wrong.kept == 1).all() and wrong.measured_kept[-1] < 0.96


def sections_of(verification):
    return psf_views.psf_sections(verification.run, verification.model, verification.camera)


def test_psf_sections_follow_the_photograph(verification):
    sections = sections_of(verification)
    assert sections.step_id.endswith("led-centre")
    for section in (sections.across, sections.down):
        assert section.estimated_cd_m2 == pytest.approx(section.measured_cd_m2, rel=0.1)
        top = section.measured_cd_m2.argmax()
        assert abs(section.offsets_px[top]) < 4
        assert section.terms_cd_m2[:, top].sum() == pytest.approx(section.measured_cd_m2[top], rel=0.05)


def test_psf_sections_pass_over_dead_leds(verification, tmp_path):
    run = verification.run
    singles = [int(run.frame(step).leds.argmax()) for step in run.plan.select("camera", Role.SINGLE)]
    assert sections_of(with_dead(verification, singles[:1])).led == singles[1]
    assert "There are no sections" in Page(with_dead(verification, singles), tmp_path / "report.html").text


def test_the_map_draws_offsets_at_the_stated_magnification(verification, page):
    profile = verification.model.profile
    leds, dead = LedMap.of(profile), profile.backlight.dead_leds
    magnification = int(re.search(r"magnified (\d+) times", page.text)[1])
    axes = draw_leds.led_map(leds, profile.display.lcd).axes[0]
    discs, arrows = axes.collections
    tips_px = arrows.get_offsets() + np.column_stack([arrows.U, arrows.V]) / magnification
    assert np.asarray(tips_px) == pytest.approx(np.delete(profile.backlight.positions_px, dead, axis=0))
    assert np.asarray(discs.get_array()) == pytest.approx(np.delete(profile.backlight.peaks_cd_m2, dead))
    assert dead.size and (axes.lines[0].get_xydata() == profile.display.backlight.positions_px[dead]).all()
    assert axes.yaxis_inverted()


@pytest.mark.parametrize(("columns", "rows"), [(100, 200), (47, 47)])
def test_many_leds_share_arrows_on_an_undistorted_map(columns, rows):
    profile = grid_profile(columns, rows)
    leds = LedMap.of(profile)
    assert leds.arrows() is None
    leds = replace(leds, offsets_px=0.001 * leds.described_px)
    arrows = leds.arrows()
    assert 300 < len(arrows.starts_px) < 500 and arrows.offsets_px == pytest.approx(0.001 * arrows.starts_px)
    axes = draw_leds.led_map(leds, profile.display.lcd).axes[0]
    across, down = np.diff(axes.transData.transform([(0, 0), (1, -1)]), axis=0)[0]
    assert across == pytest.approx(down)


def test_the_numbers_need_no_matplotlib():
    modules = "accuracy, key_figures, led_map, psf_views, responses, verdict"
    code = f"import sys; from calibrator.workflow.report import {modules}; sys.exit('matplotlib' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
