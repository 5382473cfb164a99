"""Step 2: show each pattern, and store its photographs or its reading at once."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from calibrator.devices.protocols import AnyCamera, Device, Meter, Output
from calibrator.devices.spec import Person
from calibrator.model.display import Display
from calibrator.model.errors import InputError
from calibrator.model.frame import Frame, check_power, make_frame
from calibrator.model.reading import Reading
from calibrator.workflow import led_patterns
from calibrator.workflow.extra_steps import add_extra_steps
from calibrator.workflow.meter_log import read_log, update_log
from calibrator.workflow.meter_steps import centre_spot_px
from calibrator.workflow.metering import Metering
from calibrator.workflow.presenting import clock_s, dark_afterwards, presented
from calibrator.workflow.progress import Progress, no_progress
from calibrator.workflow.retry import despite_interruptions
from calibrator.workflow.run import DeviceRecord, Instruments, Run, exclusive, list_steps
from calibrator.workflow.settling import find_settle_s
from calibrator.workflow.shooting import photograph
from calibrator.workflow.steps import Step


@dataclass(frozen=True)
class Bench:
    """With only one of camera and meter, the other's steps are left for later, or for a person."""

    output: Output
    camera: AnyCamera | None
    meter: Meter | None
    settle_s: float = 0.0  # from showing a pattern to measuring it
    find_settle: bool = False  # then ``settle_s`` is only the least, and holds until the meter has found the time
    on_step: Callable[[Step], None] = lambda step: None  # told of each step as it begins, for a live view

    @property
    def devices(self) -> dict[str, Device]:
        named = {"output": self.output, "camera": self.camera, "meter": self.meter}
        return {job: device for job, device in named.items() if device}


def measure(
    run: Run, bench: Bench, person: Person, retake: Sequence[Step] = (), progress: Progress = no_progress
) -> list[Step]:
    """Take the missing steps and those in ``retake``, and return the steps taken. The LEDs are off afterwards."""
    if impossible := [step for step in retake if step.instrument not in bench.devices]:
        raise InputError(f"Retaking {list_steps(impossible)} needs a {impossible[0].instrument}. Name one.")
    with exclusive(run.folder):
        run.plan = Run(run.folder).plan  # another sitting may have added steps
        wanted = {*run.missing(run.plan.steps), *retake}
        steps = [step for step in run.plan.steps if step in wanted and step.instrument in bench.devices]
        if not steps:
            return []
        _record_instruments(run, bench)
        with dark_afterwards(bench.output):
            if bench.camera and (photographs := [step for step in steps if step.instrument == "camera"]):
                # A meter that is aimed by hand would stand in the camera's way, so it finds the time later.
                aimed = bench.find_settle and bench.meter and bench.meter.aim(centre_spot_px(run.display))
                settled = _settled(run, bench, bench.meter if aimed else None)
                _log_photo_settle(run, settled.settle_s, len(photographs))
                photograph(run, bench.camera, photographs, partial(_show, run, settled), person, progress)
            if bench.meter:
                steps += _read(run, bench, bench.meter, [step for step in steps if step.spot], person, progress)
        still_missing = set(run.missing(steps))
    return [step for step in steps if step not in still_missing]


def _show(run: Run, bench: Bench, step: Step) -> AbstractContextManager[None]:
    bench.on_step(step)
    frame = run.frame(step)
    check_power(run.display, frame.leds, str(run.folder / step.pattern))
    return presented(bench.output, frame, bench.settle_s)


def _read(run: Run, bench: Bench, meter: Meter, steps: list[Step], person: Person, progress: Progress) -> list[Step]:
    """Returns the steps that it added to the plan, and read."""

    def capture(step: Step) -> Reading:
        with _show(run, bench, step):
            return meter.read()

    finishes_plan = run.plan.steps[-1] in run.missing(steps)
    aimed_px, metering, added = None, None, []
    for done, step in enumerate(steps, start=1):
        if step.spot and step.spot != aimed_px:
            aimed_px = step.spot
            if not meter.aim(aimed_px):
                bench.on_step(step)
                bench.output.show(aiming_target(run.display, aimed_px))
                person.confirm(f"Aim the meter at the middle of the rings (pixel {aimed_px[0]:g}, {aimed_px[1]:g}).")
        if metering is None:
            bench = _settled(run, bench, meter)
            metering = Metering(run, bench.settle_s, partial(clock_s, bench.output))
        if finishes_plan and done == len(steps):  # the meter is back at the centre, and the last reference is to come
            added = add_extra_steps(run, metering.expectations)
        for each in (*added, step):
            metering.take(each, partial(despite_interruptions, partial(capture, each)))
        if done == 1:
            _record_instruments(run, bench)  # some meters reveal their corrections only with a reading
        progress("Reading the meter", done, len(steps))
    return added


def _settled(run: Run, bench: Bench, aimed_meter: Meter | None) -> Bench:
    """The bench with the run's own settling time, which is found once."""
    if not bench.find_settle:
        return bench
    found_s = read_log(run).found_settle_s
    if found_s is None and aimed_meter:
        found_s = find_settle_s(run.display, bench.output, aimed_meter)
        update_log(run, found_settle_s=found_s)
    return replace(bench, settle_s=max(found_s or 0, bench.settle_s))


def _log_photo_settle(run: Run, settle_s: float, photographs: int) -> None:
    earlier_s = read_log(run).photo_settle_s
    if earlier_s is not None and photographs < sum(step.instrument == "camera" for step in run.plan.steps):
        settle_s = min(settle_s, earlier_s)
    update_log(run, photo_settle_s=settle_s)


def aiming_target(display: Display, spot_px: tuple[float, float]) -> Frame:
    """Rings around the spot, wide enough to show around a contact meter."""
    rows, columns = np.ogrid[: display.lcd.height, : display.lcd.width]
    rings = np.hypot(columns - spot_px[0], rows - spot_px[1]) // (0.02 * display.lcd.height)
    white = (rings % 2 == 0) & (rings < 9)
    return make_frame(display, led_patterns.flat(display) // 3, white[..., None] * np.uint16(display.lcd.max_code))


def _record_instruments(run: Run, bench: Bench) -> None:
    """Simulated captures must never join real ones, nor those of another simulated display."""
    before = run.instruments()
    now = Instruments(
        devices={
            job: DeviceRecord(description=device.description, simulated=device.simulated)
            for job, device in bench.devices.items()
        }
    )
    if len(run.missing(run.plan.steps)) < len(run.plan.steps):
        same_display = before.devices.get("output") == now.devices["output"]
        if before.simulated != now.simulated or (now.simulated and not same_display):
            source = before.devices["output"].description if "output" in before.devices else "a real display"
            raise InputError(
                f"{run.folder} holds measurements of {source}, which cannot be mixed with those of "
                f"{bench.output.description}. Use the same devices, or a new folder."
            )
        merged = {job: _both(before.devices.get(job), device) for job, device in now.devices.items()}
        now = Instruments(devices=before.devices | merged)
    run.store_instruments(now)


def _both(earlier: DeviceRecord | None, later: DeviceRecord) -> DeviceRecord:
    """A run that changed instruments midway says so in its report."""
    if earlier is None or later.description in earlier.description:
        return earlier or later
    if earlier.description in later.description:
        return later
    description = f"{earlier.description}; then {later.description}"
    return DeviceRecord(description=description, simulated=earlier.simulated or later.simulated)
