"""Any tethering program as a camera: the RAW files that it saves while a pattern is shown."""

import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from calibrator.devices.cameras.manual import SHOOTING_ADVICE
from calibrator.devices.protocols import Photo
from calibrator.devices.spec import Person, Spec
from calibrator.model.errors import DeviceError, InputError
from calibrator.model.raw_names import has_raw_suffix, is_hidden

_POLL_S = 0.1
_WRITTEN_AFTER_S = 1.0


class _Stamp(NamedTuple):
    size: int
    modified_ns: int


class WatchedFolder:
    """It only reads the folder. Subfolders are watched too, since some programs make one a day."""

    description = "Tethered camera, through a watched folder"
    simulated = False

    def __init__(self, spec: Spec, person: Person) -> None:
        self._folder = Path(spec.required_address("PATH")).expanduser()
        if not self._folder.is_dir():
            raise InputError(f"{self._folder} is not a folder. Name the one where your tethering program saves.")
        self._frames = spec.number("frames", 1, 1, 100) if "frames" in spec.options else None
        if self._frames and self._frames % 1:
            raise InputError('The option frames of "folder" must be a whole number.')
        self._quiet_s = spec.number("quiet", 15, 0.1, 600)
        self._timeout_s = spec.number("timeout", 300, 0.1, 86_400)
        self._person, self._briefed = person, False
        self._seen = self._scan()

    def collect(self, pattern: str, while_waiting: Callable[[], None]) -> list[Photo]:
        before = self._scan()
        # These began to arrive before the pattern was shown, and may still be growing.
        late = {path for path, stamp in before.items() if self._seen.get(path) != stamp}
        self._ask_for(pattern)
        new: dict[Path, _Stamp] = {}
        started_s = changed_s = time.monotonic()
        while not self._complete(new, time.monotonic() - changed_s):
            if time.monotonic() - started_s > self._timeout_s:
                raise DeviceError(self._timeout_message(pattern, len(new)))
            while_waiting()
            time.sleep(_POLL_S)
            self._seen = self._scan()
            renamed = {stamp for path, stamp in before.items() if path not in self._seen}
            now = {
                path: stamp
                for path, stamp in self._seen.items()
                if before.get(path) != stamp and path not in late and stamp not in renamed
            }
            if now != new:
                new, changed_s = now, time.monotonic()
        return [self._read(path) for path in sorted(new, key=lambda path: (new[path].modified_ns, path))]

    def close(self) -> None:
        """Nothing is held."""

    def _complete(self, new: dict[Path, _Stamp], unchanged_s: float) -> bool:
        if not new or not all(stamp.size for stamp in new.values()):
            return False
        if self._frames:
            return len(new) >= self._frames and unchanged_s >= _WRITTEN_AFTER_S
        return unchanged_s >= self._quiet_s

    def _ask_for(self, pattern: str) -> None:
        if not self._briefed:
            end = f"{self._frames:g} RAW files" if self._frames else f"{self._quiet_s:g} s without a new RAW file"
            self._person.tell(f"{SHOOTING_ADVICE}\nSave into {self._folder}. The pattern changes after {end}.")
            self._briefed = True
        self._person.tell(f"Shoot a bracket of {pattern}.")

    def _scan(self) -> dict[Path, _Stamp]:
        if not self._folder.is_dir():
            raise DeviceError(f"The watched folder {self._folder} has gone. Reconnect its drive, and measure again.")
        stamps = {}
        for path in self._folder.rglob("*"):
            if has_raw_suffix(path) and not is_hidden(path.relative_to(self._folder)) and path.is_file():
                with suppress(OSError):  # renamed meanwhile
                    status = path.stat()
                    stamps[path] = _Stamp(status.st_size, status.st_mtime_ns)
        return stamps

    def _read(self, path: Path) -> Photo:
        try:
            return Photo(path.read_bytes(), path.suffix.lower())
        except OSError as error:
            raise DeviceError(
                f"Cannot read {path}: {error.strerror}. Let the tethering program leave its files there, and "
                "measure again."
            ) from error

    def _timeout_message(self, pattern: str, arrived: int) -> str:
        if arrived:
            wanted = f" of {self._frames:g}" if self._frames else ""
            cause = f"{arrived}{wanted} RAW files arrived, and the bracket did not end"
        else:
            cause = "no RAW file arrived. Check that the tethering program saves there, and that it saves RAW"
        return (
            f"Waited {self._timeout_s:g} s for {pattern} in {self._folder}: {cause}. Measure again to resume; "
            "the option timeout=SECONDS allows longer."
        )
