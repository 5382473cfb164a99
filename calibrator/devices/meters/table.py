"""The meter drivers."""

from typing import TYPE_CHECKING

from calibrator.devices.drivers import Driver, open_driver
from calibrator.devices.spec import Person, Spec

if TYPE_CHECKING:  # it brings NumPy and SciPy, which one reading does not need
    from calibrator.devices.protocols import Meter

_HERE = "calibrator.devices.meters"
_MINOLTA = ("timeout", "calibration")

METERS: dict[str, Driver] = {
    "ls100": Driver(f"{_HERE}.minolta:Ls100", "ls100:PORT", "Konica Minolta LS-100", _MINOLTA),
    "ls110": Driver(f"{_HERE}.minolta:Ls110", "ls110:PORT", "Konica Minolta LS-110", _MINOLTA),
    "cs100a": Driver(f"{_HERE}.minolta:Cs100a", "cs100a:PORT", "Konica Minolta CS-100A", (*_MINOLTA, "unit")),
    "pr650": Driver(f"{_HERE}.photo_research:Pr650", "pr650:PORT", "Photo Research PR-650", ("timeout",)),
    "pr655": Driver(f"{_HERE}.photo_research:Pr655", "pr655:PORT", "Photo Research PR-655", ("timeout",)),
    "pr670": Driver(f"{_HERE}.photo_research:Pr670", "pr670:PORT", "Photo Research PR-670", ("timeout",)),
    "cr100": Driver(f"{_HERE}.colorimetry_research:Cr100", "cr100:PORT", "Colorimetry Research CR-100", ("timeout",)),
    "cr250": Driver(f"{_HERE}.colorimetry_research:Cr250", "cr250:PORT", "Colorimetry Research CR-250", ("timeout",)),
    "argyll": Driver(
        f"{_HERE}.argyll:ArgyllMeter",
        "argyll[:NUMBER]",
        "Any instrument of ArgyllCMS, such as the i1Display Pro",
        ("timeout", "correction", "type"),
    ),
    "manual": Driver(f"{_HERE}.manual:ManualMeter", "manual", "You type each reading", ("unit",)),
}


def open_meter(spec: Spec, person: Person) -> "Meter":
    return open_driver("meter", METERS, spec, person)
