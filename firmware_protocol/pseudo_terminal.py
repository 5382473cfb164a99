"""A stand-in board on a pseudo-terminal, for trying host code without hardware. Not on Windows.

Run: python -m firmware_protocol.pseudo_terminal
"""

import os
import select
import threading
import time
import tty
from collections.abc import Callable
from contextlib import closing, suppress

from firmware_protocol.emulator import Emulator

_POLL_S = 0.02


class PseudoTerminal:
    """Serves ``receive(bytes, now_s) -> bytes`` at the port ``name``. Closing it is like pulling a USB cable."""

    def __init__(self, receive: Callable[[bytes, float], bytes]) -> None:
        self._receive = receive
        self._board_end, self._host_end = os.openpty()
        tty.setraw(self._host_end)
        self.name = os.ttyname(self._host_end)
        self._open = True
        self._server = threading.Thread(target=self._serve, daemon=True)
        self._server.start()

    def close(self) -> None:
        if self._open:
            self._open = False
            self._server.join()
            os.close(self._board_end)
            os.close(self._host_end)

    def _serve(self) -> None:
        while self._open:
            ready, _, _ = select.select([self._board_end], [], [], _POLL_S)
            if answer := self._receive(os.read(self._board_end, 4096) if ready else b"", time.monotonic()):
                os.write(self._board_end, answer)


if __name__ == "__main__":
    emulator = Emulator(on_light=lambda codes: print(f"{(codes > 0).sum()} LEDs lit, code sum {codes.sum()}"))
    with closing(PseudoTerminal(emulator.receive)) as terminal, suppress(KeyboardInterrupt):
        print(f"An emulated controller: --output serial:{terminal.name}", flush=True)
        threading.Event().wait()
