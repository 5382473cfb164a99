"""LEDs on a board that runs WLED, Adalight or a TPM2 sketch. Such a board goes dark unless frames keep coming."""

import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress
from time import monotonic, sleep

import numpy as np

from calibrator.devices.link_errors import as_device_errors
from calibrator.devices.spec import Spec
from calibrator.model.display import Display
from calibrator.model.errors import DeviceError, InputError, InterruptedOutputError
from calibrator.model.frame import check_power, make_frame
from calibrator.model.record import Integers
from firmware_protocol import pixel_streams
from firmware_protocol.port import LineSettings, LinkError, LinkTimeoutError, Port

_BOOT_S = 2.5  # opening the port resets an Arduino, whose bootloader swallows what it is sent
_KEEP_ALIVE_S = 0.5  # Adalight greets after 1 s of silence, which would look like a reset
_BOARD_TIMEOUT_S = 2.5  # WLED's; Adalight allows 15 s
_LONGEST_FRAME_S = 1.0  # with the pause before it, this leaves a second to spare
_ADAPTER_DELAY_S = 0.002
_BITS_PER_BYTE = 10


def open_adalight(spec: Spec, display: Display) -> "LedStrip":
    return LedStrip(spec, display, "Adalight", pixel_streams.encode_adalight)


def open_tpm2(spec: Spec, display: Display) -> "LedStrip":
    return LedStrip(spec, display, "TPM2", pixel_streams.encode_tpm2)


class LedStrip:
    simulated = False

    def __init__(self, spec: Spec, display: Display, protocol: str, encode: Callable[[bytes], bytes]) -> None:
        self._display, self._encode = display, encode
        self._pack = spec.options.get("pack", "1")
        if self._pack not in ("1", "3"):
            raise InputError(f'The option pack of "{spec.driver}" is the number of LEDs in an RGB pixel: 1 or 3.')
        baud = round(spec.number("baud", 115200, 9600, 12_000_000))
        self._packet = self._dark_packet(protocol)
        self._wire_s = len(self._packet) * _BITS_PER_BYTE / baud
        if self._wire_s > _LONGEST_FRAME_S:
            raise InputError(
                f"A frame of {display.name} takes {self._wire_s:.1f} s at {baud} baud, too long to keep the LEDs lit. "
                "Raise the rate on the board, and with baud=."
            )
        layout = "one LED" if self._pack == "1" else "three LEDs"
        self.description = f"{protocol} board on {spec.required_address('/dev/ttyUSB0')}, {layout} per pixel"
        self._lock, self._closing = threading.Lock(), threading.Event()
        self._torn, self._heard, self._sent_s = False, b"", monotonic()
        self._interruption: str | None = None
        with as_device_errors(), ExitStack() as on_failure:
            self._port = Port(spec.address, LineSettings(baud))
            on_failure.callback(self._port.close)
            with suppress(LinkTimeoutError):  # not every board greets
                self._port.read_until(pixel_streams.ADALIGHT_GREETING, _BOOT_S)
            self.blank()
            on_failure.pop_all()
        self._keeper = threading.Thread(target=self._keep_alive, name="LED keep-alive", daemon=True)
        self._keeper.start()

    @as_device_errors()
    def show_leds(self, codes: Integers) -> None:
        packet = self._packet_for(codes)
        with self._lock:
            self._port.discard_input()
            self._packet, self._heard, self._interruption = packet, b"", None
            self._transmit()

    def check(self) -> None:
        with self._lock:
            self._watch(resend=False)
            if self._interruption:
                raise InterruptedOutputError(self._interruption)

    def blank(self) -> None:
        self.show_leds(np.zeros(self._display.backlight.count, np.uint8))

    def close(self) -> None:
        if self._closing.is_set():
            return
        self._closing.set()
        try:
            with suppress(DeviceError):  # without a cable, only the board's own timeout can turn them off
                self.blank()
            self._keeper.join()
        finally:
            self._port.close()

    def _dark_packet(self, protocol: str) -> bytes:
        leds = self._display.backlight
        if leds.bits != 8:
            raise InputError(
                f"{protocol} carries 8-bit codes, but the LEDs of {self._display.name} have {leds.bits} bits. "
                "Set bits = 8 under [backlight], or use --output serial:PORT."
            )
        try:
            return self._packet_for(np.zeros(leds.count, np.uint8))
        except ValueError as error:
            raise InputError(f"{self._display.name} has too many LEDs for {protocol}. {error}") from error

    def _packet_for(self, codes: Integers) -> bytes:
        if np.shape(codes) != (self._display.backlight.count,):
            raise InputError(f"{self._display.name} has {self._display.backlight.count} LEDs, not {np.size(codes)}.")
        codes = make_frame(self._display, codes).leds
        check_power(self._display, codes)
        rgb = np.repeat(codes, 3) if self._pack == "1" else np.pad(codes, (0, -len(codes) % 3))
        return self._encode(rgb.tobytes())

    def _transmit(self) -> None:
        # After a write that was cut short, the board would show the next header as pixels. Zeros end that frame.
        filler = bytes(len(self._packet) if self._torn else 0)
        started_s, self._torn = monotonic(), True
        self._port.write(filler + self._packet)
        # A write returns once the system has the bytes, and USB adapters do not say when they have left.
        sleep(max(0.0, started_s + self._wire_s * (2 if filler else 1) - monotonic()) + _ADAPTER_DELAY_S)
        self._torn, self._sent_s = False, monotonic()

    def _keep_alive(self) -> None:
        while not self._closing.wait(max(0.01, self._sent_s + _KEEP_ALIVE_S - monotonic())):
            with self._lock:
                if monotonic() - self._sent_s >= _KEEP_ALIVE_S:
                    self._watch(resend=True)

    def _watch(self, resend: bool) -> None:
        """Note anything that may have changed the LEDs since they were set."""
        previous_s, name = self._sent_s, self._port.name
        try:
            if resend:
                self._transmit()
            self._heard = self._heard[-2:] + self._port.read_some(0)
        except LinkError as error:
            self._interruption, self._sent_s = str(error), monotonic()
            return
        if pixel_streams.ADALIGHT_GREETING in self._heard:
            self._interruption = f"The board on {name} restarted or stopped receiving. Check its power and its cable."
        elif monotonic() - previous_s > _BOARD_TIMEOUT_S:
            self._interruption = f"The board on {name} went without frames for too long. Keep the computer awake."
