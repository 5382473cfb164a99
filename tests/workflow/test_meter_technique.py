"""Drift, settling, wild readings and added levels, against the virtual bench's truth."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

from calibrator.fitting.drift import reference_at
from calibrator.model.errors import DeviceError, InputError
from calibrator.model.frame import make_frame
from calibrator.virtual.bench import BenchSettings, VirtualBench
from calibrator.workflow.extra_steps import needed_codes
from calibrator.workflow.fit_settings import FitSettings
from calibrator.workflow.measure import Bench, measure
from calibrator.workflow.meter_data import MeterData
from calibrator.workflow.meter_log import read_log
from calibrator.workflow.meter_steps import MOST_READINGS, closing_drafts, meter_drafts
from calibrator.workflow.plan import plan_run
from calibrator.workflow.run import DeviceRecord, Instruments, Run
from calibrator.workflow.settling import LONGEST_SETTLE_S, find_settle_s
from calibrator.workflow.steps import Role
from tests.firmware_protocol.bench import small_display
from tests.runs import nobody_aims

DISPLAY = small_display(bits=12)
STEADY = BenchSettings(sensor_size_px=(64, 64))


def bench_with(**faults):
    return VirtualBench(DISPLAY, 2, replace(STEADY, **faults))


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    return plan_run(DISPLAY, tmp_path_factory.mktemp("plan"))


@pytest.fixture
def run(planned, tmp_path):
    return Run(shutil.copytree(planned.folder, tmp_path / "run"))


def read_in_order(run, bench):
    values_cd_m2 = {}
    for step in run.plan.steps:
        if step.spot:
            bench.output.show(run.frame(step))
            bench.meter.aim(step.spot)
            values_cd_m2[step] = bench.meter.read().Y or 0
    return values_cd_m2


def true_readings(run):
    return read_in_order(run, bench_with(meter_noise=0, meter_noise_cd_m2=0, screen_reflection_cd_m2=0))


@pytest.fixture(scope="module")
def truth(planned):
    return true_readings(planned)


@pytest.fixture(scope="module")
def sound(planned):
    return read_in_order(planned, bench_with())


def fill_by_hand(run, *tables):
    rows = (f"{step.id},{value:.5f}\n" for table in tables for step, value in table.items())
    run.readings_path.write_text("id,Y\n" + "".join(rows))


def worst_error(meter, truth):
    found = {step: meter.xyz_cd_m2(step)[1] for step, value in truth.items() if value > 0.5 and step.role != Role.FLAT}
    return max(abs(value / truth[step] - 1) for step, value in (found | meter.white_spots()).items())


def step_named(run, ending):
    return next(step for step in run.plan.select("meter", *Role) if step.id.endswith(ending))


def test_drift_in_a_folder_filled_by_hand(run, truth):
    fill_by_hand(run, read_in_order(run, bench_with(warm_up=0.08, warm_up_s=45)))
    meter = MeterData(run)
    assert worst_error(meter, truth) < 0.01
    assert worst_error(MeterData(run, FitSettings(drift=False)), truth) > 0.07
    assert meter.drift == pytest.approx(0.08, abs=0.006)
    assert meter.notes == [
        f"White changed by {meter.drift:.1%} during the readings. All are referred to the warm display, as it was last."
    ]


def test_drift_to_the_very_end_does_not_tilt_the_outer_spots(run, sound, truth):
    fill_by_hand(
        run, {step: value * (1.15 - 0.15 * at / (len(sound) - 1)) for at, (step, value) in enumerate(sound.items())}
    )
    meter = MeterData(run)
    errors = [value / truth[step] - 1 for step, value in meter.white_spots().items()]
    assert abs(np.mean(errors[1:]) - errors[0]) < 0.003
    assert worst_error(meter, truth) < 0.01
    assert "warm up for longer" in meter.notes[-1]


@pytest.mark.pitfall("white that wanders by its noise")
def test_steady_readings_are_left_alone(run, sound):
    fill_by_hand(run, sound)
    meter = MeterData(run)
    assert len(meter.white_spots()) == 9
    assert len(meter.led_ramp(Role.MANY_LEDS).codes) == len(run.plan.select("meter", Role.MANY_LEDS))
    assert (meter.drift, meter.notes) == (0, [])


def test_noise_is_seldom_taken_for_drift():
    random, times = np.random.default_rng(0), np.arange(10.0)
    curves = [reference_at(times, times, random.normal(100, 0.5, 10), 0.005) for _ in range(200)]
    assert np.mean(np.ptp(curves, axis=1) > 0) < 0.02


def test_a_run_resumed_on_a_cold_display_and_its_added_steps(run):
    def sitting(stop_at):
        def progress(job, done, total):
            if done == stop_at:
                raise DeviceError("cable pulled")

        bench = bench_with(warm_up=0.05, warm_up_s=50)
        bench.output.wait(40)
        read = bench.meter.read

        def read_until_the_plan_grows():
            if stop_at == "added" and len(run.plan.steps) > planned_count:
                raise DeviceError("cable pulled")
            return read()

        bench.meter.read = read_until_the_plan_grows
        measure(run, Bench(bench.output, None, bench.meter, 0.5), nobody_aims, progress=progress)

    planned_count = len(run.plan.steps)
    for stop_at in (60, "added"):
        with pytest.raises(DeviceError):
            sitting(stop_at)
    added = Run(run.folder).plan.steps[planned_count:]
    sitting(None)
    assert run.plan.steps[planned_count:] == added
    assert not run.missing(run.plan.select("meter", *Role))
    assert len(run.readings()) <= 200

    truth = true_readings(run)
    assert worst_error(MeterData(run), truth) < 0.012
    assert worst_error(MeterData(run, FitSettings(drift=False)), truth) > 0.02
    ramp = MeterData(run).led_ramp(Role.MANY_LEDS)
    first_lit = np.argmax(ramp.luminances_cd_m2 > 0.02)
    assert (
        ramp.codes[first_lit - 1]
        <= STEADY.led_dead_zone * 4095
        < ramp.codes[first_lit]
        <= ramp.codes[first_lit - 1] + 4
    )
    assert len(MeterData(run).lcd_ramps()["red"].drives) == 21


def test_levels_are_added_where_a_curve_bends():
    codes = np.arange(0, 256, 15)
    smooth = 10 + codes
    assert needed_codes([dict(zip(codes, smooth, strict=True))] * 4) == []
    bent = dict(zip(codes, smooth + 20 * np.tanh((codes - 127) / 8), strict=True))
    assert needed_codes([{code: value + 20 for code, value in bent.items()}] * 4)[0] in (112, 127)


@pytest.mark.parametrize("bits", range(1, 17))
def test_a_plan_leaves_room_for_the_added_readings(planned, bits):
    verification = planned.plan.select("meter", Role.VERIFY_PATCH, Role.VERIFY_SCENE)
    display = small_display(bits=bits)
    count = len([*meter_drafts(display), *closing_drafts(display)]) + len(verification)
    assert count + 4 + 3 * (bits > 8) <= MOST_READINGS


@pytest.mark.pitfall("white that wanders by its noise")
def test_wild_readings_are_read_again_and_a_slow_display_is_waited_for(run):
    bench = bench_with(meter_outliers=0.06, settling_s=1.5)
    measure(run, Bench(bench.output, None, bench.meter, find_settle=True), nobody_aims)
    meter, truth, readings = MeterData(run), true_readings(run), run.readings()
    bright = {step: value for step, value in truth.items() if value > 15}
    wild = [step for step, value in bright.items() if abs(readings[step.id][0].Y / value - 1) > 0.08]
    assert len(wild) > 3
    assert worst_error(meter, bright) < 0.01
    assert all(step.id in " ".join(meter.notes) for step in wild)
    assert sum(map(len, readings.values())) < len(readings) + 6 + 5 * len(wild)  # six are always read twice
    assert read_log(run).sittings[0].settle_s == read_log(run).found_settle_s > 1.5


@pytest.mark.parametrize("settling_s", [0, 0.3, 1, 2.5])
def test_black_after_white_is_right_after_the_time_found(settling_s):
    bench = bench_with(settling_s=settling_s, meter_time_s=0.2)

    def black_after(wait_s):
        for lcd, duration_s in ((255, 100), (0, wait_s)):
            bench.output.show(make_frame(DISPLAY, 2000, lcd))
            bench.output.wait(duration_s)
        return bench.meter.read().Y

    found_s = find_settle_s(DISPLAY, bench.output, bench.meter)
    assert found_s <= max(7 * settling_s, 0.25)
    assert black_after(found_s) == pytest.approx(black_after(100), rel=0.01)
    assert (black_after(0) > 10 * black_after(100)) == (settling_s > 0)


def test_the_search_for_the_settling_time_is_bounded():
    slow, blind = bench_with(settling_s=60), bench_with(meter_range_cd_m2=(1e4, 1e5))
    assert find_settle_s(DISPLAY, slow.output, slow.meter) == LONGEST_SETTLE_S
    assert slow.output.clock_s() < 60
    assert find_settle_s(DISPLAY, blind.output, blind.meter) is None


def test_a_given_settling_time_overrides_the_search(run, sound, calibrator):
    fill_by_hand(run, sound)
    output = DeviceRecord(description=bench_with().output.description, simulated=True)
    run.store_instruments(Instruments(devices={"output": output}))
    command = ("measure", run.folder, "--output", "virtual:2", "--meter", "virtual", "--retake", "meter-003-dark")
    assert calibrator(*command, "--settle", 3).status == 0
    assert read_log(run).found_settle_s is None
    assert calibrator(*command).status == 0
    assert read_log(run).found_settle_s == 0.25
    assert [sitting.settle_s for sitting in read_log(run).sittings] == [3, 0.5]


@pytest.mark.parametrize("factor", [0, 0.85, 1.2])
@pytest.mark.parametrize("place", [0, 1, 4, 9, -3, -1])
def test_one_wild_white_neither_refuses_nor_bends(run, sound, truth, place, factor):
    step = run.plan.select("meter", Role.FLAT)[place]
    fill_by_hand(run, sound | {step: factor * sound[step]})
    meter = MeterData(run)
    assert worst_error(meter, truth) < 0.01
    assert len(meter.white_spots()) >= 8
    assert meter.drift == 0
    assert step.id in meter.notes[0]


def test_a_dark_grey_that_reads_below_black_is_left_out(run, sound):
    step = step_named(run, "grey-15")
    fill_by_hand(run, sound | {step: 0.8 * sound[step_named(run, "black")]})
    meter = MeterData(run)
    assert 15 / 255 not in meter.lcd_ramps()["grey"].drives
    assert step.id in " ".join(meter.notes)


def test_many_spots_that_disagree_with_themselves_are_refused(run, sound):
    steps = run.plan.select("meter", Role.FLAT)[-8:-2:2]
    fill_by_hand(run, sound | {step: 0.7 * sound[step] for step in steps})
    with pytest.raises(InputError, match=f"{steps[0].id}.*--retake"):
        MeterData(run).white_spots()


@pytest.mark.parametrize("factor", [0.8, 1.25])
@pytest.mark.parametrize(
    ("role", "place"),
    [(Role.MANY_LEDS, 15), (Role.MANY_LEDS, -2), (Role.MANY_LEDS, -1), (Role.FEW_LEDS, 0), (Role.FEW_LEDS, -1)],
)
def test_one_wild_reading_in_an_led_ramp(run, sound, truth, role, place, factor):
    steps = run.plan.select("meter", role)
    fill_by_hand(run, sound | {steps[place]: factor * sound[steps[place]]})
    meter = MeterData(run)
    ramp, true_cd_m2 = meter.led_ramp(role), {run.frame(step).leds.max(): truth[step] for step in steps}
    assert ramp.luminances_cd_m2 == pytest.approx([true_cd_m2[code] for code in ramp.codes], rel=0.012, abs=0.01)
    (note,) = meter.notes
    assert steps[place].id in note


@pytest.mark.parametrize("name", ["patch-3", "patch-9", "green-178"])
def test_the_other_steps_decide_between_two_readings(run, sound, truth, name):
    step = step_named(run, name)
    fill_by_hand(run, {step: 1.3 * sound[step]}, sound)
    meter = MeterData(run)
    assert worst_error(meter, truth) < 0.01
    assert step.id in meter.notes[0]
