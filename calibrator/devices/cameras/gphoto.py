"""A USB camera under libgphoto2's remote control."""

import math
import time
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from itertools import chain
from pathlib import PurePosixPath
from typing import Any

from calibrator.devices.cameras.gphoto_link import Link, import_gphoto2
from calibrator.devices.cameras.gphoto_settings import Setting, prepare
from calibrator.devices.cameras.gphoto_words import shutter_time_s
from calibrator.devices.protocols import Photo
from calibrator.devices.spec import Person, Spec
from calibrator.model.errors import DeviceError, InputError

# For Sony bodies that list no speeds but take any of their own.
_USUAL_SPEEDS = [*(f"1/{speed}" for speed in (4000, 2000, 1000, 500, 250, 125, 60, 30, 15, 8, 4)), "1", "2", "4", "8"]
_EVENT_WAIT_MS = 20
_DETECTION_TIMEOUT_S = 20


def connected_cameras() -> list[tuple[str, str]]:
    """Each camera's model and port."""
    try:
        gp = import_gphoto2()
    except DeviceError:
        return []
    found = Link(None, "libgphoto2", _DETECTION_TIMEOUT_S).call("look for cameras", gp.Camera.autodetect)
    return [(found.get_name(index), found.get_value(index)) for index in range(found.count())]


def open_gphoto(spec: Spec, person: Person) -> "GphotoCamera":
    iso = round(spec.number("iso", 100, 1, 1_000_000)) if "iso" in spec.options else None
    timeout_s = spec.number("timeout", 30, 0.1, 600)
    gp, (model, port) = import_gphoto2(), _choose(spec.address)
    link = Link(gp.Camera(), f"The {model}", timeout_s)

    def connect() -> None:
        ports = gp.PortInfoList()
        ports.load()
        link.camera.set_port_info(ports[ports.lookup_path(port)])
        link.camera.init()

    link.call(f"connect on {port}", connect)
    with ExitStack() as on_failure:
        on_failure.callback(_disconnect, link)
        camera = GphotoCamera(link, model, iso, person)
        on_failure.pop_all()
    return camera


def _choose(address: str) -> tuple[str, str]:
    cameras = connected_cameras()
    listed = ", ".join(f"gphoto2:{port} ({model})" for model, port in cameras)
    matching = [(model, port) for model, port in cameras if address in ("", port)]
    if len(matching) > 1:
        raise InputError(f"Several cameras are connected. Name one of: {listed}.")
    if cameras and not matching:
        raise DeviceError(f"There is no camera on {address}; ports change with each plugging. Connected: {listed}.")
    if not cameras:
        raise DeviceError(
            "gphoto2 finds no camera. Connect it by USB, switch it on, and set its USB mode to PTP or PC Remote."
        )
    return matching[0]


def _disconnect(link: Link) -> None:
    with suppress(DeviceError):
        link.call("disconnect", link.camera.exit)


class GphotoCamera:
    def __init__(self, link: Link, model: str, iso: int | None, person: Person) -> None:
        self._link, self._gp = link, import_gphoto2()
        own_name = Setting.find(link, "cameramodel")
        self.simulated = own_name is not None and own_name.value == "VC"  # libgphoto2's virtual camera
        self.description = f"{model} (gphoto2{', simulated' if self.simulated else ''})"
        prepare(link, iso, person)
        # Nikon's plain "shutterspeed" is cut to steps of 0.1 ms.
        shutter = Setting.find(link, "shutterspeed2", "shutterspeed")
        choices = (shutter.choices or _USUAL_SPEEDS) if shutter and shutter.is_menu else []
        self._choices = {time_s: choice for choice in reversed(choices) if (time_s := shutter_time_s(choice))}
        if shutter is None or len(self._choices) < 2:
            raise DeviceError(
                f"{link.name} offers no choice of shutter speeds ({', '.join(choices) or 'none'}). Turn its dial to M. "
                "If it is there already, use --camera folder:PATH or --camera manual."
            )
        self._shutter = shutter
        self.shutter_times_s = sorted(self._choices)

    def expose(self, time_s: float) -> Photo:
        self._set_shutter(time_s)
        for leftover in self._new_files(until_quiet=True):
            self._free(leftover)
        camera = self._link.camera
        # Long-exposure noise reduction takes as long again.
        first = self._link.call("take a photo", lambda: camera.capture(self._gp.GP_CAPTURE_IMAGE), 2 * time_s)
        for path in chain([first], self._new_files(until_quiet=False)):
            photo = self._download(path)
            if not _is_developed(photo.content):
                return photo
        raise DeviceError(f"{self._link.name} gave {first.name} but no RAW file. Set its image quality to RAW.")

    def close(self) -> None:
        _disconnect(self._link)

    def _set_shutter(self, time_s: float) -> None:
        def is_wanted(choice: str) -> bool:
            return math.isclose(shutter_time_s(choice) or 0, time_s, rel_tol=0.01)

        choice = next(filter(is_wanted, self._choices.values()), None)
        if choice is None:
            raise DeviceError(f"{self._link.name} has no exposure time of {time_s:g} s.")
        if not self._shutter.change(choice, is_wanted):
            raise DeviceError(
                f'{self._link.name} was set to {choice} but reports "{self._shutter.value}". Turn its dial to M, and '
                "any shutter speed dial to the position that allows remote control."
            )

    def _new_files(self, until_quiet: bool) -> Iterator[Any]:
        """The second file of a RAW+JPEG pair is announced as an event."""
        deadline_s = time.monotonic() + self._link.timeout_s
        while time.monotonic() < deadline_s:
            kind, path = self._link.call("report events", lambda: self._link.camera.wait_for_event(_EVENT_WAIT_MS))
            if kind == self._gp.GP_EVENT_FILE_ADDED:
                yield path
            elif kind == self._gp.GP_EVENT_TIMEOUT and until_quiet:
                return

    def _download(self, path: Any) -> Photo:
        def fetch() -> bytes:
            file = self._link.camera.file_get(path.folder, path.name, self._gp.GP_FILE_TYPE_NORMAL)
            return bytes(file.get_data_and_size())

        content = self._link.call(f"send {path.name}", fetch)
        self._free(path)
        return Photo(content, PurePosixPath(path.name).suffix.lower())

    def _free(self, path: Any) -> None:
        """Files in the camera's RAM appear in the root, and would fill it. Those on its card are left there."""
        if path.folder == "/":
            self._link.attempt(f"free {path.name}", lambda: self._link.camera.file_delete(path.folder, path.name))


def _is_developed(content: bytes) -> bool:
    """JPEG or HEIF."""
    return content.startswith(b"\xff\xd8") or content[4:11] == b"ftyphei"
