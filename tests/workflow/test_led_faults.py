"""Faulty LEDs are named, and the profile still predicts the light."""

import numpy as np
import pytest

from calibrator.analysis.limits import Limits
from calibrator.model.display import Display
from calibrator.model.errors import InputError
from calibrator.model.frame import Frame
from calibrator.model.reading import Reading
from calibrator.virtual.bench import BenchSettings, VirtualBench
from calibrator.workflow.fit import fit_run
from calibrator.workflow.fit_settings import FitSettings
from calibrator.workflow.led_patterns import lattices
from calibrator.workflow.report.page import write_report
from calibrator.workflow.steps import Role
from calibrator.workflow.verify import verify_run
from tests.runs import agreement_with_truth, assert_accurate, measured_run

DISPLAY = Display(
    name="Faulty",
    lcd={"width": 240, "height": 160},
    backlight={"layout": "grid", "rows": 8, "columns": 12, "origin": (9.5, 9.5), "pitch": (20, 20), "psf_fwhm_px": 34},
)


def measured(folder, seed, **faults):
    bench = VirtualBench(DISPLAY, seed, BenchSettings(sensor_size_px=(600, 400), **faults))
    return measured_run(DISPLAY, folder, bench), bench.truth


def assert_named_and_accurate(profile, truth):
    assert profile.backlight.stuck_leds == tuple(sorted(truth.stuck_leds))
    assert profile.calibration.miswired_leds == tuple(sorted(truth.miswired_leds))
    assert_accurate(profile, truth)


def test_dead_stuck_and_swapped_leds(tmp_path):
    run, truth = measured(tmp_path, 1, dead_leds=2, stuck_leds=1, swapped_leds=3)
    profile = fit_run(run)
    assert_named_and_accurate(profile, truth)
    one, other = truth.swapped_leds[0]
    notes = " ".join(profile.calibration.notes)
    assert f"{one} (at the place of {other})" in notes
    assert f"stuck on: {truth.stuck_leds[0]}." in notes


def test_without_the_search_such_a_display_gets_no_passing_profile(tmp_path):
    run, truth = measured(tmp_path, 2, stuck_leds=1)
    assert agreement_with_truth(fit_run(run, settings=FitSettings(led_faults=False)), truth).p95_error > 0.1
    assert not verify_run(run, Limits()).passed


def test_swapped_neighbours(tmp_path):
    run, truth = measured(tmp_path, 3, swapped_leds=3, swap_neighbours=True)
    assert_named_and_accurate(fit_run(run), truth)


def test_two_swapped_leds_of_one_lattice(tmp_path):
    bench = VirtualBench(DISPLAY, 4, BenchSettings(sensor_size_px=(600, 400), dead_leds=0))
    pair, show = lattices(DISPLAY)[5][[0, -1]], bench.output.show
    order = np.arange(DISPLAY.backlight.count)
    order[pair] = pair[::-1]
    bench.output.show = lambda frame: show(Frame(frame.leds[order], frame.lcd))
    profile = fit_run(measured_run(DISPLAY, tmp_path, bench))
    assert profile.calibration.miswired_leds == tuple(pair)
    np.testing.assert_allclose(profile.backlight.positions_px, bench.truth.led_positions_px[order], atol=0.5)


def test_zigzag_wiring_is_recognised_or_else_refused(tmp_path):
    run, truth = measured(tmp_path, 5, wiring="zigzag")
    with pytest.raises(InputError, match=r"not where the plan has them|do not show its pattern"):
        fit_run(run, settings=FitSettings(led_faults=False))
    profile = fit_run(run)
    assert_named_and_accurate(profile, truth)
    assert any("wired in zigzag rows, starting at (9.5, 9.5)" in note for note in profile.calibration.notes)


def test_readings_that_no_curve_explains_fail_the_verification(tmp_path):
    run, _ = measured(tmp_path, 6)
    readings, random = run.readings(), np.random.default_rng(0)
    for step in run.plan.select("meter", Role.LCD):
        run.store_reading(step, Reading(Y=readings[step.id][0].Y * random.lognormal(0, 0.12)), replace=True)
    fit_run(run)
    verification = verify_run(run, Limits(median=1, p95=1))
    assert (verification.failures, verification.passed) == ([], False)
    write_report(verification, run.report_path)
    assert all(words in run.report_path.read_text() for words in ("FAIL", "cannot explain", "rms off its readings"))
