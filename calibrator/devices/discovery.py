"""The drivers of each kind, and what is attached to this computer."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

from serial.tools.list_ports import comports

from calibrator.devices.cameras.gphoto_link import import_gphoto2
from calibrator.devices.cameras.table import CAMERAS, find_cameras
from calibrator.devices.drivers import Driver
from calibrator.devices.meters.argyll import find_instruments
from calibrator.devices.meters.spotread import spotread_path
from calibrator.devices.meters.table import METERS
from calibrator.devices.outputs.table import OUTPUTS
from calibrator.devices.outputs.window import find_screens
from calibrator.model.errors import DeviceError

DRIVERS: Mapping[str, Mapping[str, Driver]] = {"meter": METERS, "camera": CAMERAS, "output": OUTPUTS}


@dataclass(frozen=True)
class Finding:
    """Each line is a spec or a port, two spaces, and a description. ``note`` says why none could be looked for."""

    found: tuple[str, ...] = ()
    note: str | None = None


def find_attached(probe: bool = False) -> dict[str, Finding]:
    """No serial port is opened without ``probe``, because that resets an Arduino."""
    finders: dict[str, Callable[[], list[str]]] = {
        "serial_ports": find_serial_ports,
        "argyll_instruments": partial(find_argyll_instruments, probe),
        "cameras": _find_cameras,
        "screens": find_screens,
    }
    return {kind: _finding(finder) for kind, finder in finders.items()}


def find_serial_ports() -> list[str]:
    return [f"{port.device}  {port.description}".removesuffix("  n/a") for port in sorted(comports())]


def find_argyll_instruments(probe: bool) -> list[str]:
    spotread_path()
    if not probe and comports():
        raise DeviceError("Not asked, because ArgyllCMS opens the serial ports, which resets an Arduino. Add --probe.")
    return find_instruments()


def _find_cameras() -> list[str]:
    import_gphoto2()  # says how to install it
    return find_cameras()


def _finding(finder: Callable[[], list[str]]) -> Finding:
    try:
        return Finding(tuple(finder()))
    except (DeviceError, OSError) as error:
        return Finding(note=str(error))
