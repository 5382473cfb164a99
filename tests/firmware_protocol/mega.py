"""The real Arduino binary in simavr. Its clock advances only while it works or is told to wait."""

import ctypes
import shutil
import subprocess
import threading
from pathlib import Path

import numpy as np

import firmware_protocol
from firmware_protocol.messages import DEFAULT_BAUD

SKETCH = Path(firmware_protocol.__file__).parent / "arduino" / "led_controller"
ARDUINO = Path("/usr/share/arduino/hardware/arduino/avr")
SIMAVR = Path("/usr/include/simavr")
CORE_SOURCES = "main.cpp HardwareSerial.cpp HardwareSerial0.cpp Print.cpp abi.cpp wiring.c wiring_digital.c hooks.c"
STRICT = ["-Wall", "-Wextra", "-Werror"]
ON_LIGHT = ctypes.CFUNCTYPE(None, ctypes.POINTER(ctypes.c_uint8), ctypes.c_int)
CHANNELS = 768


def missing_tools():
    found = {
        "gcc": shutil.which("gcc"),
        "gcc-avr": shutil.which("avr-gcc"),
        "arduino-core-avr": ARDUINO.is_dir(),
        "libsimavr-dev": SIMAVR.is_dir(),
    }
    return [package for package, present in found.items() if not present]


def compile_with(*command):
    result = subprocess.run([str(part) for part in command], capture_output=True, text=True, timeout=300)
    assert result.returncode == 0, result.stderr


def build(folder, hub75=False):
    """Compile the sketch with the options of the Arduino IDE's platform.txt, and the simulator around it."""
    core = ARDUINO / "cores" / "arduino"
    options = ["-mmcu=atmega2560", "-Os", "-flto", "-ffunction-sections", "-fdata-sections", "-DF_CPU=16000000L"]
    options += ["-DARDUINO=10807", "-DDECIMAL_DIG=17", f"-I{core}", f"-I{ARDUINO / 'variants' / 'mega'}"]
    options += [f"-DHUB75={int(hub75)}"]
    as_cpp = ["-x", "c++", "-std=gnu++11", "-fno-exceptions", "-fno-threadsafe-statics"]
    ours = [*SKETCH.glob("*.c"), *SKETCH.glob("*.cpp"), *SKETCH.glob("*.ino")]
    sources = [*ours, *(core / name for name in CORE_SOURCES.split())]
    objects = [folder / f"{source.name}.o" for source in sources]
    for source, target in zip(sources, objects, strict=True):
        language = ["-std=gnu11"] if source.suffix == ".c" else as_cpp
        compile_with("avr-gcc", *options, *language, *(STRICT if source in ours else []), "-c", source, "-o", target)
    compile_with("avr-gcc", *options, "-Wl,--gc-sections", *objects, "-o", folder / "sketch.elf")
    harness = Path(__file__).with_name("simulated_mega.c")
    compile_with(
        "gcc", "-O2", "-shared", "-fPIC", f"-I{SIMAVR}", harness, "-lsimavr", "-lelf", "-o", folder / "mega.so"
    )
    return folder


class Mega:
    """``values`` are the 12 bits that each TLC5947 channel is giving, and ``history`` has each change."""

    def __init__(self, build_folder):
        self.values, self.history, self.busy_s = np.zeros(CHANNELS, int), [], 0.0
        self._lock = threading.Lock()
        self._library = ctypes.CDLL(str(build_folder / "mega.so"))
        self._library.mega_open.restype = ctypes.c_void_p
        self._callback = ON_LIGHT(self._on_light)
        elf = bytes(build_folder / "sketch.elf")
        self._mega = ctypes.c_void_p(self._library.mega_open(elf, DEFAULT_BAUD, self._callback))
        self.greeting = self._run(b"", 0)

    def receive(self, data, now_s=None):
        return self._run(data, 0) if data else b""

    def wait(self, seconds):
        assert self._run(b"", seconds) == b""

    def sync(self, edges_hz):
        with self._lock:
            self._library.mega_sync(self._mega, edges_hz)

    def watch_panel(self, seconds):
        """Each LED's share of that time, by the sync level, row, column and colour; and the scans in a second."""
        counts = np.ctypeslib.as_array(ctypes.cast(self._mega, ctypes.POINTER(ctypes.c_uint32)), (2 * 32 * 32 * 3 + 1,))
        counts[:] = 0
        self.wait(seconds)
        return counts[:-1].reshape(2, 32, 32, 3) / (16e6 * seconds), counts[-1] / seconds

    def reset(self):
        """Also a power loss: only the EEPROM lasts. Returns the greeting."""
        with self._lock:
            self._library.mega_reset(self._mega)
        return self._run(b"", 0)

    def close(self):
        self._library.mega_close(self._mega)

    def _run(self, data, seconds):
        output, busy_s = ctypes.c_void_p(), ctypes.c_double()
        with self._lock:
            length = self._library.mega_run(
                self._mega, data, len(data), ctypes.c_double(seconds), ctypes.byref(output), ctypes.byref(busy_s)
            )
            assert length >= 0, "the firmware crashed, hung or misused SPI"
            self.busy_s += busy_s.value
            return ctypes.string_at(output, length)

    def _on_light(self, latched, blanked):
        # From the data sheet: 12 bits a channel, highest bit first, and the farthest channel is sent first.
        bits = np.unpackbits(np.ctypeslib.as_array(latched, (CHANNELS * 12 // 8,))).reshape(CHANNELS, 12)
        values = (bits @ 2 ** np.arange(11, -1, -1))[::-1] * (not blanked)
        if not np.array_equal(values, self.values):
            self.values = values
            self.history.append(values)
