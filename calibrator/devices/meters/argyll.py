"""Any instrument that ArgyllCMS drives.

Each reading is one run of ``spotread -O``. In a lasting session, some versions take the newline after a key for a
second key, and the surplus reading would be taken for that of the next pattern.
"""

import os
import re
from pathlib import Path

from calibrator.devices.meters.spotread import CORRECTION_VARIABLES, Spotread, listed_instruments
from calibrator.devices.meters.values import OVER_RANGE, from_xyz
from calibrator.devices.spec import Person, Spec
from calibrator.model.errors import DeviceError, InputError
from calibrator.model.reading import Reading

_ATTEMPTS = 3
_MOST_PROMPTS = 10

_READY = "to take a reading:"
_CALIBRATE = "any key to continue"
_TURNS = re.compile(rf"{_READY}|{_CALIBRATE}|key to retry|Result is.*\n")
_NUMBER = r"(-?\d+\.\d{6})"
_RESULT = re.compile(rf"Result is XYZ: {_NUMBER} {_NUMBER} {_NUMBER}, (?:Yxy: (\S+) |D50 Lab: ).*\n")
_FAILURE = re.compile(r"^.*(fail|error|No instrument|no instrument|doesn't have|Diagnostic|stopped).*(\n\(.*)?", re.M)
_TOO_BRIGHT = re.compile(r"too bright|saturated", re.IGNORECASE)


def find_instruments() -> list[str]:
    """A spec and a name for each instrument. Looking for them opens the serial ports, which resets an Arduino."""
    return [f"argyll:{number}  {name}" for number, name in listed_instruments()]


class ArgyllMeter:
    simulated = False

    def __init__(self, spec: Spec, person: Person) -> None:
        if spec.address and not re.fullmatch(r"[1-9]\d?", spec.address, re.ASCII):
            raise InputError("Name an Argyll instrument by its number, as in argyll:1. See calibrator devices --probe.")
        self._person, self._number = person, spec.address or "1"
        self._timeout_s = spec.number("timeout", 30, 0.1, 3600)
        self._arguments, settings = ["-e", "-x", "-c", self._number], []
        self._calibrated = False
        if display_type := spec.options.get("type"):
            if not re.fullmatch(r"\w{1,2}", display_type, re.ASCII):
                raise InputError('The option type of "argyll" is a letter that spotread lists under -y, such as n.')
            self._arguments += ["-y", display_type]
            settings.append(f"display type {display_type}")
        if correction := _correction(spec):
            self._arguments += ["-X", str(correction)]
        settings.append(f"corrected by {correction.name}" if correction else "no correction file")
        self.description = ", ".join([f"{self._connect()} through ArgyllCMS", *settings])

    def aim(self, spot_px: tuple[float, float]) -> bool:
        return False

    def read(self) -> Reading:
        for _ in range(_ATTEMPTS):
            output = self._run(measure=True)
            result = _RESULT.search(output)
            if result and result[4] in (None, result[2]):  # Y is printed twice
                return from_xyz(*map(float, result.groups()[:3]))
            if _TOO_BRIGHT.search(output):
                return OVER_RANGE
            if _keeps_failing(output):
                break
        raise self._failure(output)

    def close(self) -> None:
        """No process outlives its reading."""

    def _connect(self) -> str:
        """Start it as far as its prompt, so that a missing instrument or a refused correction shows at once."""
        output = self._run(measure=False)
        if _READY not in output:
            raise self._failure(output)
        name = re.search(r"Instrument Type: *(\S.*)", output)
        return name[1].strip() if name else f"Instrument {self._number}"

    def _run(self, measure: bool) -> str:
        """All that one run prints. Its exit status says nothing: some versions end with 0 after a fatal error."""
        # -O comes last, because it takes a following word for a file name.
        process = Spotread([*self._arguments, *["-N"] * self._calibrated, "-O" if measure else "-v"])
        output, off_screen = "", False
        try:
            for _ in range(_MOST_PROMPTS):
                output += (turn := process.output_until(_TURNS, self._timeout_s))
                over = process.ended or "Result is" in turn
                if _CALIBRATE in turn and not over:
                    self._person.confirm(f"The meter needs a calibration. {_instruction(turn)}")
                    self._calibrated = off_screen = True
                    process.press_space()
                    continue
                if off_screen:
                    if "Calibration failed" in turn:
                        raise self._failure(turn)
                    self._person.confirm("Put the meter back on the screen, ready to measure.")
                    output, off_screen = output.partition("Result is")[0], False  # what it read meanwhile is void
                if over or not measure or _TOO_BRIGHT.search(turn) or _keeps_failing(output):
                    break
                process.press_space()
        finally:
            process.close(wait="Result is" in output)
        return output

    def _failure(self, output: str) -> DeviceError:
        found = _FAILURE.search(output)
        said = " ".join((found[0] if found else output[-200:]).split()) or "nothing"
        return DeviceError(
            f'spotread gave no reading from instrument {self._number}. It said "{said}". '
            "Check the instrument's cable and diffuser, and the options; calibrator devices --probe lists instruments."
        )


def _keeps_failing(output: str) -> bool:
    return output.count("Spot read failed") >= _ATTEMPTS


def _instruction(output: str) -> str:
    """The line before "and then hit any key", which says where to put the instrument."""
    lines = output.partition(_CALIBRATE)[0].split("\n")[:-1]
    request = next((line for line in reversed(lines) if line.strip()), "")
    return f"{request.strip(' ,.')}." if request and "needs" not in request else "Put it in its calibration position."


def _correction(spec: Spec) -> Path | None:
    if "correction" in spec.options:
        name = spec.options["correction"]
    elif not (name := next(filter(None, map(os.environ.get, CORRECTION_VARIABLES)), "")):
        return None
    path = Path(name).expanduser().absolute()
    try:
        with path.open("rb") as file:
            identifier = file.read(64).lstrip()[:4]
    except OSError as error:
        raise InputError(f"Cannot read the meter correction {path}: {error.strerror}. Check its name.") from error
    if identifier not in (b"CCMX", b"CCSS"):
        raise InputError(f"{path} is not a meter correction. Give a .ccmx or .ccss file.")
    return path
