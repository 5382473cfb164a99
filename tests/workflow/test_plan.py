import json
from itertools import pairwise

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from calibrator.formats.displays import load_display
from calibrator.workflow import led_patterns
from calibrator.workflow.camera_steps import camera_drafts
from calibrator.workflow.meter_steps import meter_drafts
from calibrator.workflow.steps import Role


def test_the_folder_is_as_the_interface_describes(tmp_path, calibrator):
    result = calibrator("plan", "demo", "-o", tmp_path, "--json").json()
    plan = json.loads((tmp_path / "plan.json").read_text())
    assert plan["format"] == 1
    assert len(plan["steps"]) == result["brackets"] + result["readings"]
    for step in plan["steps"]:
        with np.load(tmp_path / step["pattern"]) as frame:
            assert (frame["leds"].shape, frame["lcd"].shape) == ((140,), (270, 480, 3))
            assert frame["leds"].sum() / 255 <= 100
        assert len(step.get("spot", ())) == {"camera": 0, "meter": 2}[step["instrument"]]


def test_steps_that_share_a_pattern_file_have_the_same_pattern():
    display = load_display("demo")
    frames = {}
    for draft in (*camera_drafts(display), *meter_drafts(display)):
        first = frames.setdefault(draft.name, draft.frame)
        assert np.array_equal(first.leds, draft.frame.leds)
        assert np.array_equal(first.lcd, draft.frame.lcd)


def test_the_meter_visits_each_spot_once_and_returns_to_the_centre(demo_run):
    spots = [step.spot for step in demo_run.plan.steps if step.spot]
    moves = sum(here != there for here, there in pairwise(spots))
    assert (len(set(spots)), moves) == (9, 9)
    assert spots[0] == spots[-1]


def test_verification_shares_no_pattern_with_the_fit(demo_run):
    fitted, unseen = (
        {step.pattern for step in demo_run.plan.steps if step.role.is_verification == wanted}
        for wanted in (False, True)
    )
    assert unseen
    assert not fitted & unseen


@pytest.mark.parametrize("preset", ["demo", "sim2-hdr47", "brightside-dr37p", "hex-760"])
def test_lattices_light_every_led_once_far_from_the_others_and_within_the_power_limit(preset):
    display = load_display(preset)
    drafts = list(camera_drafts(display))
    lattices = np.array([draft.frame.leds > 0 for draft in drafts if draft.role == Role.LATTICE])
    assert (lattices.sum(axis=0) == 1).all()
    gaps_px = [pdist(display.backlight.positions_px[lit]).min() for lit in lattices]
    assert min(gaps_px) > 1.4 * led_patterns.nominal_fwhm_px(display)
    assert len(drafts) <= 90
    assert max(draft.frame.leds.sum() for draft in (*drafts, *meter_drafts(display))) <= display.max_code_sum


def test_a_folder_with_another_displays_run_is_left_alone(run_copy, calibrator):
    before = (run_copy.folder / "plan.json").read_bytes()
    result = calibrator("plan", "hex-760", "-o", run_copy.folder)
    assert (result.status, "another display" in result.err) == (2, True)
    assert (run_copy.folder / "plan.json").read_bytes() == before
