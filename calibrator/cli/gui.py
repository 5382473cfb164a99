"""The command that opens the app."""

import os
import sys
from pathlib import Path

import click

from calibrator.cli.common import PATH


def on_desktop() -> bool:
    if sys.platform in ("win32", "darwin"):
        return "SSH_CONNECTION" not in os.environ
    return bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


@click.command()
@click.argument("path", metavar="[RUN_OR_FILE]", type=PATH, required=False)
def gui(path: Path | None = None) -> int:
    """Open the app, with a run folder, a display description or a profile.

    On a desktop, `calibrator` alone does the same.
    """
    from calibrator.devices.desktop import require_desktop

    require_desktop()
    from calibrator.gui.app import run_app

    return run_app(path)


COMMANDS = [gui]
