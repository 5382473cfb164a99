"""Whether Qt can open a window here, and what to do if not. Qt aborts when it cannot, so it is tried in a child."""

import json
import os
import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from calibrator.model.errors import DeviceError

WINDOW_PROGRAM = [sys.executable, "-P", "-m", "calibrator.gui.lcd_window"]
STARTUP_TIMEOUT_S = 60.0

_QT_LIBRARIES = ("lib/libQt6Gui.so.6", "plugins/platforms/libqxcb.so")
_IRREGULAR_PACKAGES = {"libglib-2.0.so.0": "libglib2.0-0", "libgthread-2.0.so.0": "libglib2.0-0"}


def require_desktop() -> None:
    """Raise ``DeviceError`` with the remedy if starting Qt in this process would abort it."""
    probe_screens(dict(os.environ))


def probe_screens(environment: dict[str, str]) -> list[dict[str, Any]]:
    """Each screen's name, width and height."""
    try:
        child = subprocess.run(WINDOW_PROGRAM, env=environment, capture_output=True, timeout=STARTUP_TIMEOUT_S)
    except subprocess.TimeoutExpired:
        raise DeviceError(f"The desktop did not answer within {STARTUP_TIMEOUT_S:g} s. Log in to it again.") from None
    if child.returncode:
        raise DeviceError(explain_failure(child.stderr.decode(errors="replace")))
    return json.loads(child.stdout.splitlines()[-1])


def explain_failure(qt_messages: str) -> str:
    """Qt blames libxcb-cursor0 for every failure, so the cause is looked for here."""
    if find_spec("PyQt6") is None:
        return "Windows need the Python module PyQt6: `pip install PyQt6`."
    if sys.platform == "linux":
        if missing := _missing_libraries():
            packages = " ".join(dict.fromkeys(map(debian_package, missing)))
            return (
                f"Qt needs system libraries that are missing: {', '.join(missing)}. On Debian or Ubuntu run "
                f"`sudo apt install {packages}`; on Fedora, `sudo dnf install /usr/lib64/{missing[0]}`."
            )
        if not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
            return "There is no desktop to open a window on. Run this in one, or over SSH set DISPLAY=:0 first."
        if "could not connect to display" in qt_messages:
            return f"The desktop at DISPLAY={os.environ.get('DISPLAY')} does not answer. Run this in a terminal on it."
    return f"Qt could not open a window: {' '.join(qt_messages.split())[-500:] or 'it gave no reason'}"


def debian_package(library: str) -> str:
    """By Debian's naming rule: libEGL.so.1 is in libegl1, and libdbus-1.so.3 in libdbus-1-3."""
    name, _, version = library.lower().partition(".so.")
    return _IRREGULAR_PACKAGES.get(library, f"{name}{'-' if name[-1].isdigit() else ''}{version}")


def _missing_libraries() -> list[str]:
    package = find_spec("PyQt6")
    folders = (package and package.submodule_search_locations) or []
    paths = [Path(folder) / "Qt6" / name for folder in folders for name in _QT_LIBRARIES]
    try:
        ldd = subprocess.run(["ldd", *paths], capture_output=True, timeout=STARTUP_TIMEOUT_S)
    except (OSError, subprocess.TimeoutExpired):
        return []
    report = (ldd.stdout + ldd.stderr).decode(errors="replace")
    return list(dict.fromkeys(re.findall(r"(lib[\w.+-]+\.so\.\d+)(?: => not found|: file too short)", report)))
