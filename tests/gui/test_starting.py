import os
import signal
import subprocess
import sys

import pytest

from calibrator.cli import gui, main


def without_desktop():
    return {name: value for name, value in os.environ.items() if "DISPLAY" not in name and "QT_QPA" not in name}


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a desktop")
def test_without_a_desktop_the_bare_command_helps_and_gui_says_why_not():
    def start(*arguments):
        command = [sys.executable, "-m", "calibrator", *arguments]
        return subprocess.run(command, env=without_desktop(), capture_output=True, text=True, timeout=300)

    bare, asked = start(), start("gui")
    assert (bare.returncode, asked.returncode) == (0, 3)
    assert "Commands:" in bare.stdout and "no desktop" in asked.stderr


def test_on_a_desktop_the_bare_command_opens_the_app(monkeypatch):
    monkeypatch.setattr(gui, "on_desktop", lambda: True)
    monkeypatch.setattr(sys, "argv", ["calibrator"])
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    monkeypatch.setattr(main, "run", lambda arguments: arguments)
    with pytest.raises(SystemExit) as ending:
        main.main()
    assert ending.value.code == ["gui"]
