"""Step 2: show each pattern, and store its photographs or its reading at once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from calibrator.devices.protocols import Camera, Device, Meter, Output
from calibrator.model.display import Display
from calibrator.model.errors import InputError
from calibrator.model.frame import Frame, make_frame
from calibrator.workflow import led_patterns
from calibrator.workflow.bracketing import Bracketer
from calibrator.workflow.progress import Progress, no_progress
from calibrator.workflow.run import DeviceRecord, Instruments, Run, exclusive, list_steps
from calibrator.workflow.steps import Step

# Asks a person to aim the meter at the marked LCD pixel, and returns when they have.
AskToAim = Callable[[tuple[float, float]], None]


@dataclass(frozen=True)
class Bench:
    """With only one of camera and meter, the other's steps are left for later, or for a person."""

    output: Output
    camera: Camera | None
    meter: Meter | None

    @property
    def devices(self) -> dict[str, Device]:
        named = {"output": self.output, "camera": self.camera, "meter": self.meter}
        return {job: device for job, device in named.items() if device}


def measure(
    run: Run, bench: Bench, ask_to_aim: AskToAim, retake: Sequence[Step] = (), progress: Progress = no_progress
) -> list[Step]:
    """Take the missing steps and those in ``retake``, and return the steps taken. The LEDs are off afterwards."""
    if impossible := [step for step in retake if step.instrument not in bench.devices]:
        raise InputError(f"Retaking {list_steps(impossible)} needs a {impossible[0].instrument}. Name one.")
    with exclusive(run.folder):
        wanted = {*run.missing(run.plan.steps), *retake}
        steps = [step for step in run.plan.steps if step in wanted and step.instrument in bench.devices]
        if not steps:
            return []
        _record_instruments(run, bench)
        try:
            if bench.camera:
                photographs = [step for step in steps if step.instrument == "camera"]
                _photograph(run, bench.output, bench.camera, photographs, progress)
            if bench.meter:
                _read(run, bench.output, bench.meter, [step for step in steps if step.spot], ask_to_aim, progress)
        finally:
            bench.output.blank()
    return steps


def _photograph(run: Run, output: Output, camera: Camera, steps: list[Step], progress: Progress) -> None:
    bracketer = Bracketer(camera)
    for done, step in enumerate(steps, start=1):
        output.show(_within_power_limit(run, step))
        with run.new_bracket(step) as folder:
            bracketer.shoot(folder)
        progress("Photographing", done, len(steps))


def _read(run: Run, output: Output, meter: Meter, steps: list[Step], ask_to_aim: AskToAim, progress: Progress) -> None:
    already_read = run.readings()
    aimed_px = None
    for done, step in enumerate(steps, start=1):
        if step.spot and step.spot != aimed_px:
            aimed_px = step.spot
            if not meter.aim(aimed_px):
                output.show(_target(run.display, aimed_px))
                ask_to_aim(aimed_px)
        output.show(_within_power_limit(run, step))
        run.store_reading(step, meter.read(), replace=step.id in already_read)
        progress("Reading the meter", done, len(steps))


def _within_power_limit(run: Run, step: Step) -> Frame:
    frame = run.frame(step)
    if frame.leds.sum(dtype=np.int64) > run.display.max_code_sum:
        raise InputError(f"{run.folder / step.pattern} exceeds the display's power limit. Plan a new run.")
    return frame


def _target(display: Display, spot_px: tuple[float, float]) -> Frame:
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
        now = Instruments(devices=before.devices | now.devices)
    run.store_instruments(now)
