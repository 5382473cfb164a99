"""Controllers on pseudo-terminals, and a faulty cable."""

import functools
import tempfile
from contextlib import ExitStack, closing
from pathlib import Path

import pytest

from calibrator.devices.outputs.controller import ControllerOutput
from calibrator.devices.spec import Spec
from calibrator.model.display import Display
from firmware_protocol.pseudo_terminal import PseudoTerminal
from tests.firmware_protocol import mega as simulator


def small_display(rows=4, columns=6, bits=10, limit_watts=None):
    pitch = [160 / columns, 120 / rows]
    leds = {"layout": "grid", "rows": rows, "columns": columns, "pitch": pitch, "bits": bits, "peak_cd_m2": 600}
    return Display(
        name="Small",
        lcd={"width": 160, "height": 120},
        backlight=leds | {"origin": [step / 2 - 0.5 for step in pitch], "psf_fwhm_px": 1.5 * pitch[0]},
        power={"watts_per_led": 1, "limit_watts": limit_watts},
    )


@functools.cache
def built_sketch(hub75=False):
    """Once a process. The folder lasts as long as the cache holds it."""
    if missing := simulator.missing_tools():
        pytest.skip(f"needs the Debian packages {', '.join(missing)}")
    folder = tempfile.TemporaryDirectory()
    return simulator.build(Path(folder.name), hub75), folder


class Cable:
    """``to_board`` and ``to_host`` may be replaced by functions that damage bytes."""

    def __init__(self, board):
        self._board = board
        self.to_board = self.to_host = bytes

    def receive(self, data, now_s):
        return self.to_host(self._board.receive(self.to_board(data), now_s))


class ControllerBench(ExitStack):
    """Closes what it made, last first."""

    def mega(self, hub75=False):
        return self.enter_context(closing(simulator.Mega(built_sketch(hub75)[0])))

    def plug(self, board):
        return self.enter_context(closing(PseudoTerminal(board.receive)))

    def open(self, display, *terminals, options=",timeout=60"):
        spec = Spec.parse("serial:" + "+".join(terminal.name for terminal in terminals) + options)
        return self.enter_context(closing(ControllerOutput(spec, display)))

    def connect(self, display, *boards, **options):
        return self.open(display, *map(self.plug, boards), **options)
