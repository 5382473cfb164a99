"""The run folder, which is the only state of a calibration."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Literal

from filelock import FileLock, Timeout
from pydantic import Field

from calibrator.formats.atomic import write_bytes
from calibrator.formats.confinement import check_confined
from calibrator.formats.frames import read_frame
from calibrator.formats.guesses import guessed
from calibrator.formats.profiles import PROFILE_FILE_NAME, save_profile
from calibrator.formats.raw import files_in
from calibrator.formats.readings import append_reading, read_readings
from calibrator.formats.records import did_you_mean, read_record, write_record
from calibrator.model.errors import InputError
from calibrator.model.frame import Frame, plain_view
from calibrator.model.profile import Profile
from calibrator.model.reading import Reading
from calibrator.model.record import Record
from calibrator.workflow.steps import PLAN_FORMAT, Plan, Step

PLAN_FILE = "plan.json"
_NAMED_STEPS = 4
_OWN_NAMES = ("patterns", "photos", "replaced", "readings.csv", "report.html", ".lock")


class DeviceRecord(Record):
    description: str
    simulated: bool


class Instruments(Record):
    """What ``measure`` used, by job: output, camera and meter. A folder filled by hand has none."""

    format: Literal[1] = 1
    devices: dict[str, DeviceRecord] = Field(default_factory=dict)

    @property
    def simulated(self) -> bool:
        return any(device.simulated for device in self.devices.values())


def is_part_of_a_run(path: Path) -> bool:
    """Whether a run needs the file at this place."""
    path = path.resolve()
    folder = next((parent for parent in path.parents[:3] if (parent / PLAN_FILE).is_file()), None)
    return folder is not None and _is_own(path.relative_to(folder).parts[0])


def _is_own(name: str) -> bool:
    return name.lower() in _OWN_NAMES or name.lower().endswith(".json")


def _check_links(folder: Path) -> None:
    if folder.is_dir():
        check_confined(folder, (entry for entry in folder.iterdir() if _is_own(entry.name)))


def _in_any_case(folder: Path, name: str) -> Path:
    """A folder that was filled by hand on Windows or macOS must also open where letter case matters."""
    if (folder / name).exists() or not folder.is_dir():
        return folder / name
    return next((entry for entry in sorted(folder.iterdir()) if entry.name.lower() == name), folder / name)


@contextmanager
def exclusive(folder: Path) -> Iterator[None]:
    """Keep other processes from writing the run. The system drops the lock if this one dies."""
    _check_links(folder)
    lock = FileLock(folder / ".lock", timeout=0)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except Timeout:
        raise InputError(f"Another calibrator is working in {folder}. Wait for it, or stop it.") from None
    except OSError as error:
        raise InputError(f"Cannot write to the folder {folder}: {error.strerror}.") from error
    try:
        yield
    finally:
        lock.release()


def list_steps(steps: Sequence[Step]) -> str:
    """A few ids for a message."""
    more = f" and {len(steps) - _NAMED_STEPS} more" if len(steps) > _NAMED_STEPS else ""
    return ", ".join(step.id for step in steps[:_NAMED_STEPS]) + more


class Run:
    def __init__(self, folder: Path) -> None:
        if not (folder / PLAN_FILE).is_file():
            raise InputError(
                f"{folder} is not a run folder: it has no {PLAN_FILE}. Start one with `calibrator plan DISPLAY -o RUN`."
            )
        _check_links(folder)
        self.folder = folder
        self.plan = read_record(folder / PLAN_FILE, Plan, PLAN_FORMAT)
        self.display = self.plan.display
        self.profile_path = folder / PROFILE_FILE_NAME
        self.report_path = folder / "report.html"
        self._instruments_path = folder / "instruments.json"

    @property
    def readings_path(self) -> Path:
        return _in_any_case(self.folder, "readings.csv")

    def frame(self, step: Step) -> Frame:
        path = self.folder / step.pattern
        if "\0" in step.pattern or not path.resolve().is_relative_to(self.folder.resolve()):
            raise InputError(f"{self.folder / PLAN_FILE}: the pattern of {step.id} lies outside the run folder.")
        check_confined(self.folder, [path])
        return read_frame(path, self.display)

    def pattern(self, step: Step) -> Frame:
        """The step's frame as a display of white LEDs would have it."""
        return plain_view(self.display, self.frame(step))

    def photo_folder(self, step: Step) -> Path:
        return _in_any_case(_in_any_case(self.folder, "photos"), step.id)

    def readings(self) -> dict[str, list[Reading]]:
        return read_readings(self.readings_path)

    def steps_named(self, name: str) -> list[Step]:
        """The step with this id, or the steps from A to B for "A..B"."""
        ids = [step.id for step in self.plan.steps]
        ends = [end.strip().lower() for end in name.split("..", 1)]
        for end in ends:
            if end not in ids:
                raise InputError(f'{self.folder} has no step "{end}". {did_you_mean(end, ids)}{PLAN_FILE} lists them.')
        places = sorted(ids.index(end) for end in ends)
        return list(self.plan.steps[places[0] : places[-1] + 1])

    def missing(self, steps: Sequence[Step]) -> list[Step]:
        readings = self.readings()
        return [
            step for step in steps if not (readings.get(step.id) if step.spot else files_in(self.photo_folder(step)))
        ]

    def require(self, steps: Sequence[Step]) -> None:
        if strays := sorted(self.readings().keys() - {step.id for step in self.plan.steps if step.spot}):
            guessed(f"{self.readings_path} has ids of no step, which are left out: {', '.join(strays[:_NAMED_STEPS])}.")
        if missing := self.missing(steps):
            first = missing[0]
            by_hand = (
                f"give its Y (or under-range) in {self.readings_path}"
                if first.spot
                else f"put RAW files in {self.photo_folder(first)}"
            )
            raise InputError(
                f"Not measured yet: {list_steps(missing)}. Run `calibrator measure {self.folder}`, which takes only "
                f"the missing steps, or {by_hand}."
            )

    def retake_advice(self, step: Step) -> str:
        return f"Retake it with `calibrator measure {self.folder} --retake {step.id}`, or by hand."

    @contextmanager
    def new_bracket(self, step: Step) -> Iterator[Path]:
        """A folder to shoot into. It becomes the step's only when complete, and any earlier bracket is kept aside."""
        staging = self.photo_folder(step).with_name(f".{step.id}")
        shutil.rmtree(staging, ignore_errors=True)
        staging.mkdir(parents=True)
        yield staging
        if self.photo_folder(step).exists():
            self.photo_folder(step).rename(self._aside(step.id, ""))
        staging.rename(self.photo_folder(step))

    def store_reading(self, step: Step, reading: Reading, replace: bool) -> None:
        if replace and self.readings_path.exists():
            write_bytes(self._aside(f"readings-before-{step.id}", ".csv"), self.readings_path.read_bytes())
        append_reading(self.readings_path, step.id, reading, replace)

    def store_profile(self, profile: Profile) -> None:
        """An earlier profile is kept aside."""
        if self.profile_path.exists():
            write_bytes(self._aside("profile", ".json"), self.profile_path.read_bytes())
        save_profile(self.profile_path, profile)

    def instruments(self) -> Instruments:
        path = self._instruments_path
        return read_record(path, Instruments, 1) if path.exists() else Instruments()

    def store_instruments(self, instruments: Instruments) -> None:
        write_record(self._instruments_path, instruments)

    def _aside(self, stem: str, suffix: str) -> Path:
        folder = self.folder / "replaced"
        folder.mkdir(exist_ok=True)
        return next(path for number in count(1) if not (path := folder / f"{stem}-{number}{suffix}").exists())
