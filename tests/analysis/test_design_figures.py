"""The figures of the papers, and values that can be worked out by hand."""

import numpy as np
import pytest

from calibrator.analysis.power import ideal_power
from calibrator.analysis.psf_design import best_mix, design_plane
from calibrator.analysis.range import Range, jnd_steps
from calibrator.analysis.uniformity import Lattice, Uniformity, contrast_sensitivity, edge_width
from calibrator.analysis.visibility import glare_jnd_difference
from calibrator.formats.images import write_exr
from calibrator.formats.profiles import load_profile
from calibrator.model.forward import ForwardModel
from calibrator.model.profile import Profile
from calibrator.model.psf_shape import PsfShape
from tests.kinds import SMALL

B_SPLINE = PsfShape(name="b-spline", scale_px=(1, 1))
HALF_WIDTH = 1.5 - np.sqrt(0.75)
LAMBERTIAN = PsfShape(name="lambertian", scale_px=(HALF_WIDTH / np.sqrt(np.sqrt(2) - 1),) * 2)


def test_seetzens_projector_display_has_962_steps():
    assert round(jnd_steps(0.05, 2700)) == pytest.approx(962, abs=1)


def test_a_b_spline_makes_exact_fields_and_falls_in_1_1_spacings():
    found = Uniformity.of(B_SPLINE, Lattice())
    assert max(found.rms_uniform, found.rms_linear, found.rms_quadratic, found.modulation) < 1e-12
    assert (found.falloff_spacings, found.contrast_at_one, found.contrast_at_two) == (
        pytest.approx(1.106, abs=0.002),
        pytest.approx(6),
        None,
    )


def test_a_lambertian_of_equal_half_width_ripples_and_falls_more_slowly():
    """The dissertation gives 3.1 spacings, which only a curve without the square of its equation 3.1 comes near."""
    found, x = Uniformity.of(LAMBERTIAN, Lattice()), np.linspace(-4.5, 12, 2000)
    assert (found.modulation > 0.02, found.falloff_spacings) == (True, pytest.approx(2.46, abs=0.02))
    ten_leds = x[:, None] + np.arange(10)
    squared, unsquared = (
        LAMBERTIAN(ten_leds, 0 * ten_leds).sum(axis=1),
        (1 / (1 + (ten_leds / HALF_WIDTH) ** 2)).sum(axis=1),
    )
    assert [edge_width(x, row, row.max()) for row in (squared, unsquared)] == pytest.approx([2.0, 3.0], abs=0.05)


def test_the_emitting_plane_reaches_1_5_percent_at_0_68_spacings():
    design = design_plane(np.array([0.6, 0.66, 0.68, 0.7, 0.8]))
    assert design.distance == 0.68
    assert (design.mix.f, *design.mix.rms_errors) == pytest.approx((0.015, 0.005, 0.007, 0.012), abs=0.0007)


def test_the_best_mix_puts_a_b_spline_together_again():
    def core(x, y):
        return B_SPLINE(x, y) * np.exp(-(x**2) - y**2)

    mix = best_mix([lambda x, y: 4 * core(x, y), lambda x, y: B_SPLINE(x, y) - core(x, y), LAMBERTIAN])
    assert (mix.f, *mix.weights) == pytest.approx((0, 0.25, 1, 0), abs=0.002)


def test_contrast_sensitivity_peaks_at_a_few_cycles_a_degree():
    cycles = np.geomspace(0.1, 60, 200)
    sensitivities = contrast_sensitivity(cycles, 100, 20)
    assert (2 < cycles[sensitivities.argmax()] < 5, 400 < sensitivities.max() < 900, sensitivities[-1] < 1) == (
        True,
    ) * 3


def test_the_range_of_a_projector_follows_from_its_two_contrasts():
    span = Range.of(ForwardModel(load_profile("projector-xga")))
    assert (span.effective_peak_cd_m2, span.darkest_cd_m2) == pytest.approx(
        (0.75 * 2700, 2700 / 800 * 0.00333), rel=1e-3
    )
    assert (span.ansi_contrast, span.beyond_gsdf, span.jnd_steps) == (
        pytest.approx(800 / 0.00333, rel=1e-3),
        True,
        pytest.approx(962, abs=1),
    )
    assert span.peaks_cd_m2[0] < span.peaks_cd_m2[-1] / 2
    assert span.largest_step_jnd < span.largest_lcd_step_jnd


def test_ideal_power_of_a_lit_quarter():
    grey = np.zeros((8, 8))
    grey[:4, :4] = 5
    assert [ideal_power(grey, count, count) for count in (1, 2)] == [(1, 1), (0.25, 0.25)]


def test_glare_hides_a_halo_beside_a_highlight_but_not_in_the_dark():
    target = np.full((270, 480, 3), 0.1, np.float32)
    target[100:170, 40:110] = 3000
    shown = target.copy()
    shown[100:170, 113:120] = shown[100:170, 450:457] = 0.35
    jnd = glare_jnd_difference(shown, target, 3)
    assert jnd[135, 116] < 1 < 5 < jnd[135, 453]


def test_analyze_takes_images_and_sub_patterns(calibrator, tmp_path):
    x = (np.arange(60) + 0.5) / 20 - 1.5
    (tmp_path / "parts").mkdir()
    for name, shape in (("a", B_SPLINE), ("b", LAMBERTIAN)):
        write_exr(tmp_path / "parts" / f"{name}.exr", shape(x, x[:, None]))
    write_exr(tmp_path / "<b>.exr", np.ones((9, 16)))
    arguments = tmp_path / "<b>.exr", "--mix", tmp_path / "parts", "--distance", 150, "--method", "fast"
    numbers = calibrator("analyze", "demo", *arguments, "-o", tmp_path / "a.html", "--json").json()
    assert numbers["best_mix"]["weights"] == pytest.approx([1, 0], abs=0.02)
    assert (numbers["power"]["mean_relative"] > 0.8, numbers["uniformity"]["visible"]) == (True, False)
    assert "&lt;b&gt;.exr" in (tmp_path / "a.html").read_text("utf-8")


def test_a_mirrored_and_shifted_projector_has_the_range_of_a_straight_one():
    straight = Profile.nominal(SMALL["projector"])
    warp = straight.backlight.warp
    moved = warp.model_copy(
        update={"coefficients": warp.coefficients * [[1, 1], [-1, 1], [1, 1]] + [[6, 5], [0, 0], [0, 0]]}
    )
    crooked = straight.model_copy(update={"backlight": straight.backlight.model_copy(update={"warp": moved})})
    expected, found = (Range.of(ForwardModel(profile)) for profile in (straight, crooked))
    assert found.ansi_contrast == pytest.approx(expected.ansi_contrast, rel=0.01)
    assert found.peaks_cd_m2 == pytest.approx(expected.peaks_cd_m2, rel=0.1)
