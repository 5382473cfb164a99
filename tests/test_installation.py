"""What can be checked without installing; install.sh does the rest."""

import subprocess
import sys
from importlib import metadata

import pytest

LIKE_WINDOWS = """
import importlib, pkgutil, sys
import calibrator, firmware_protocol, filelock, serial, subprocess  # these choose by the real system
sys.modules.update(dict.fromkeys(["fcntl", "termios", "tty", "pty", "pwd", "grp", "resource"]))
for package in calibrator, firmware_protocol:
    for module in pkgutil.walk_packages(package.__path__, package.__name__ + "."):
        if not module.name.endswith(("__main__", "pseudo_terminal")):
            importlib.import_module(module.name)
print(len(sys.modules))
"""


def python(*arguments):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, check=True)


def test_help_and_version_load_no_numerical_code():
    helped = python("-X", "importtime", "-m", "calibrator", "--help")
    assert "fit-response" in helped.stdout
    assert not {"numpy", "pydantic", "PyQt6"} & set(helped.stderr.split())
    assert metadata.version("calibrator") in python("-m", "calibrator", "--version").stdout


def test_every_module_loads_without_those_that_only_posix_has():
    assert int(python("-c", LIKE_WINDOWS).stdout) > 200


def test_a_console_with_a_legacy_code_page_still_gets_its_text(monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    assert "--highlights" in python("-m", "calibrator", "render", "--help").stdout


@pytest.mark.pitfall("a second Qt, or a missing Qt library")
def test_opencv_brings_no_qt_of_its_own():
    assert metadata.packages_distributions()["cv2"] == ["opencv-python-headless"]
