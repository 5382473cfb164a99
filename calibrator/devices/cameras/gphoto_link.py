"""Calls into libgphoto2, each with a deadline, patience for a busy camera, and a plain message when it fails."""

import time
from collections.abc import Callable
from concurrent.futures import Future
from threading import Thread
from types import ModuleType
from typing import Any, TypeVar

from calibrator.model.errors import DeviceError
from firmware_protocol.port import TRAFFIC

T = TypeVar("T")

_BAD_PARAMETERS, _NOT_SUPPORTED, _BUSY = -2, -6, -110
_BUSY_PAUSE_S = 0.2
_ABSENT = "Connect it by USB, switch it on, and set its USB mode to PTP or PC Remote"
_HELD = (
    "Another program holds it. Close that program; on Linux run `gio mount -s gphoto2`, and on macOS quit Photos and "
    "Image Capture"
)
_REMEDIES = {
    -5: "`calibrator devices` lists the ports",
    _NOT_SUPPORTED: "This camera or USB mode has no remote control. Use --camera folder:PATH or --camera manual",
    -52: _ABSENT,
    -53: _HELD,
    -60: _HELD,
    -105: _ABSENT,
    _BUSY: "It stays busy. Leave its menus and playback, and switch the lens to manual focus",
    -115: "Its card is full",
}
_USUAL_REMEDY = "Check its battery, cable and card, switch the lens to manual focus, and measure again"


def import_gphoto2() -> ModuleType:
    try:
        import gphoto2
    except ImportError as error:
        raise DeviceError(
            "The gphoto2 camera driver needs the Python module gphoto2: `pip install gphoto2`. Windows has none; "
            "use --camera folder:PATH there."
        ) from error
    return gphoto2


class Link:
    """``camera`` is a ``gphoto2.Camera``."""

    def __init__(self, camera: Any, name: str, timeout_s: float) -> None:
        self.camera, self.name, self.timeout_s = camera, name, timeout_s
        self._error_type = import_gphoto2().GPhoto2Error
        self._last_call: Future[Any] | None = None

    @property
    def stuck(self) -> bool:
        """A call in C cannot be cancelled, and no other may start beside it."""
        return self._last_call is not None and not self._last_call.done()

    def call(self, doing: str, action: Callable[[], T], extra_s: float = 0) -> T:
        deadline_s = time.monotonic() + self.timeout_s
        while True:
            TRAFFIC.debug("gphoto2 > %s", doing)
            try:
                return self._with_deadline(doing, action, self.timeout_s + extra_s)
            except self._error_type as error:
                TRAFFIC.debug("gphoto2 < %s", error)
                if error.code != _BUSY or time.monotonic() > deadline_s:
                    remedy = _REMEDIES.get(error.code, _USUAL_REMEDY)
                    raise DeviceError(f"{self.name} failed to {doing}: {error}. {remedy}.") from error
            time.sleep(_BUSY_PAUSE_S)

    def attempt(self, doing: str, action: Callable[[], T]) -> T | None:
        """Like ``call``, but None if this camera has no such setting or cannot do that."""
        try:
            return self.call(doing, action)
        except DeviceError as error:
            if getattr(error.__cause__, "code", None) in (_BAD_PARAMETERS, _NOT_SUPPORTED):
                return None
            raise

    def _with_deadline(self, doing: str, action: Callable[[], T], limit_s: float) -> T:
        result: Future[T] = Future()

        def work() -> None:
            try:
                result.set_result(action())
            except Exception as error:
                result.set_exception(error)

        try:
            if self.stuck:
                raise TimeoutError
            self._last_call = result
            Thread(target=work, name="gphoto2", daemon=True).start()
            return result.result(limit_s)
        except TimeoutError:
            raise DeviceError(
                f"{self.name} did not {doing} within {limit_s:g} s. Switch it off and on, and measure again."
            ) from None
