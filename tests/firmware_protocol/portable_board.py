"""The sketch's portable C, built for this computer. Its state is global, so there is one board at a time."""

import ctypes
from pathlib import Path

import numpy as np

from tests.firmware_protocol.mega import CHANNELS, SKETCH, STRICT, compile_with


def build(folder):
    sources = [*SKETCH.glob("*.c"), Path(__file__).with_name("pc_hardware.c")]
    compile_with("gcc", "-O1", *STRICT, "-shared", "-fPIC", f"-I{SKETCH}", *sources, "-o", folder / "portable.so")
    return ctypes.CDLL(str(folder / "portable.so"))


class PortableBoard:
    def __init__(self, library):
        self._library = library
        self.storage = np.ctypeslib.as_array((ctypes.c_uint8 * 4096).in_dll(library, "storage"))
        self.values = np.ctypeslib.as_array((ctypes.c_uint16 * CHANNELS).in_dll(library, "shown"))
        self.storage[:] = 0xFF
        self.reset()

    def reset(self):
        self._library.start()

    def lose_power_after(self, stores):
        ctypes.c_int.in_dll(self._library, "stores_until_power_loss").value = stores

    def receive(self, data, now_s=0.0):
        length = self._library.receive(data, len(data), ctypes.c_uint32(round(1000 * now_s)))
        return ctypes.string_at(ctypes.addressof(ctypes.c_uint8.in_dll(self._library, "sent")), length)
