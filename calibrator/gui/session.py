"""What all pages share. Read its attributes, change them through ``set_…``, and listen to ``…_changed``."""

import json
from collections.abc import Callable
from contextlib import closing
from dataclasses import asdict, replace
from pathlib import Path
from threading import Lock
from typing import Any

from pydantic import TypeAdapter, ValidationError
from PyQt6.QtCore import QObject, QSettings

from calibrator.bench import VIRTUAL, open_bench
from calibrator.devices.spec import BenchSpecs, Spec
from calibrator.gui.guarded_output import GuardedOutput
from calibrator.gui.signals import signal
from calibrator.gui.tasks import Task
from calibrator.model.display import Display
from calibrator.model.errors import DeviceError, InputError
from calibrator.model.profile import Profile
from calibrator.workflow.measure import Bench
from calibrator.workflow.run import Run
from calibrator.workflow.verify import Verification

PLACES = ("display", "devices", "measure", "results", "verify", "drive")
VIRTUAL_BENCH = BenchSpecs((VIRTUAL,), VIRTUAL, VIRTUAL)
_RECENT_RUNS = 8


class Session(QObject):
    display_changed = signal()
    run_changed = signal()
    captures_changed = signal()  # steps of the run were taken, retaken or imported
    profile_changed = signal()
    verification_changed = signal()
    specs_changed = signal()
    device_user_changed = signal()
    blacked_out = signal()
    place_requested = signal(str)  # emit one of PLACES, and the window goes there

    def __init__(self, settings: QSettings) -> None:
        super().__init__()
        self.settings = settings
        self.display: Display | None = None
        self.run: Run | None = None
        self.profile: Profile | None = None
        self.verification: Verification | None = None
        self.specs = self._recall_specs("specs")
        self.device_user: Task | None = None
        self._user_yields = True
        self._devices = Lock()
        self._output: GuardedOutput | None = None

    def set_display(self, display: Display | None) -> None:
        """A run or a profile of another display is closed."""
        if display != self.display:
            self._change(display=display, run=None, profile=None, verification=None)

    def set_run(self, run: Run, profile: Profile | None = None) -> None:
        others = [str(folder) for folder in self.recent_runs if folder != run.folder.resolve()]
        self.remember("recent_runs", [str(run.folder.resolve()), *others][:_RECENT_RUNS])
        self._change(display=run.display, run=run, profile=profile, verification=None)

    def close_run(self) -> None:
        self._change(run=None, profile=None, verification=None)

    def set_profile(self, profile: Profile | None) -> None:
        """A profile of another display brings that display, and closes the run."""
        if profile and profile.display != self.display:
            self._change(display=profile.display, run=None, profile=profile, verification=None)
        else:
            self._change(profile=profile, verification=None)

    def set_verification(self, verification: Verification | None) -> None:
        self._change(verification=verification)

    def set_specs(self, specs: BenchSpecs) -> None:
        if specs != self.specs:
            self.remember("specs", asdict(specs))
            self._change(specs=specs)
            if not self.simulated:
                self.remember("real_specs", asdict(specs))

    @property
    def real_specs(self) -> BenchSpecs:
        """The last devices that were not the virtual bench."""
        return self._recall_specs("real_specs")

    @property
    def simulated(self) -> bool:
        return any(Spec.parse(text).driver == VIRTUAL for text in self.specs.outputs)

    @property
    def busy_with(self) -> str | None:
        """The name of the task that has the devices and does not yield them."""
        user = self.device_user
        return user.name if user and not self._user_yields and not user.cancelling else None

    @property
    def recent_runs(self) -> list[Path]:
        return [Path(str(folder)) for folder in self.recall("recent_runs", [])]

    def remember(self, key: str, value: object) -> None:
        """Keep anything that JSON can hold until the next start. Pages use keys such as "drive/exposure"."""
        self.settings.setValue(key, json.dumps(value))

    def recall(self, key: str, default: Any) -> Any:
        """The default, unless a value of its type was remembered."""
        try:
            value = json.loads(self.settings.value(key))
        except (TypeError, ValueError):
            return default
        return value if isinstance(value, type(default)) else default

    def device_task(self, name: str, work: Callable[[Task], Any], yields: bool = True) -> Task:
        """A task, not yet started, that has the devices to itself and opens what it needs.

        One that ``yields`` is cancelled by the next; while one that does not is running, the next fails.
        """
        refusal: list[str] = []

        def claim() -> None:
            if self.busy_with:
                refusal.append(f"The devices are in use ({self.busy_with}). Stop that first, or let it finish.")
                return
            if self.device_user:
                self.device_user.cancel()
            self._user_yields = yields
            self._change(device_user=task)

        def alone(task: Task) -> Any:
            if refusal:
                raise DeviceError(refusal[0])
            with self._devices:
                task.checkpoint()
                return work(task)

        task = Task(name, alone)
        task.started.connect(claim)
        for outcome in (task.succeeded, task.failed, task.cancelled):
            outcome.connect(lambda *_: self._release(task))
        return task

    def bench_task(
        self,
        name: str,
        work: Callable[[Task, Bench], Any],
        *,
        camera: bool = False,
        meter: bool = False,
        whole: bool = True,
        yields: bool = True,
    ) -> Task:
        """A ``device_task`` with the chosen outputs open, and camera and meter if asked for and chosen.

        The LEDs go off when ``work`` returns, so to hold a pattern it loops on ``task.sleep``. Without ``whole``,
        an output for only the LEDs or only the LCD will do.
        """
        display, specs = self.display, self.specs
        specs = replace(specs, camera=specs.camera if camera else None, meter=specs.meter if meter else None)

        def opened(task: Task) -> Any:
            if display is None:
                raise InputError("No display is chosen yet. Choose one under Display.")
            if not specs.outputs:
                raise InputError("No output is chosen yet. Choose one under Devices, or use the virtual bench.")
            with (
                open_bench(display, specs, task.person, whole) as bench,
                closing(GuardedOutput(bench.output, task)) as self._output,
            ):
                return work(task, replace(bench, output=self._output))

        return self.device_task(name, opened, yields)

    def blackout(self) -> Task | None:
        """Turn the LEDs off now, and cancel whatever has the devices. Returns the started task that does so."""
        darkening = None
        if self.device_user:
            self.device_user.cancel()
            if output := self._output:
                darkening = Task("Blackout", lambda _: output.blank()).start()
        self.blacked_out.emit()
        return darkening

    def _release(self, task: Task) -> None:
        if self.device_user is task:
            self._change(device_user=None)

    def _change(self, **values: object) -> None:
        """All values are in place before anyone hears of one."""
        changed = [name for name, value in values.items() if value is not getattr(self, name)]
        if "display" in changed and values["display"] == self.display:
            changed.remove("display")
        for name in changed:
            setattr(self, name, values[name])
        if self.device_user and self._user_yields and {"display", "specs"} & set(changed):
            self.device_user.cancel()
        for name in changed:
            getattr(self, f"{name}_changed").emit()

    def _recall_specs(self, key: str) -> BenchSpecs:
        try:
            return TypeAdapter(BenchSpecs).validate_python(self.recall(key, {}))
        except ValidationError:
            return BenchSpecs(())
