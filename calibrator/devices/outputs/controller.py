"""LEDs behind our own Arduino or FPGA controllers: ``serial:PORT[+PORT…][,baud=N][,leds=N+N…][,timeout=S]``."""

from contextlib import ExitStack, closing
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from calibrator.devices.link_errors import as_device_errors
from calibrator.devices.outputs.board_parts import board_parts
from calibrator.devices.spec import Spec
from calibrator.model.controller_tables import ControllerTables
from calibrator.model.display import Display
from calibrator.model.errors import InputError, InterruptedOutputError
from calibrator.model.frame import check_power, make_frame
from calibrator.model.record import Integers
from firmware_protocol import messages
from firmware_protocol.board_group import BoardGroup, Corrected
from firmware_protocol.board_profile import BoardProfile
from firmware_protocol.link import Link
from firmware_protocol.messages import Identity, Mode, Patch, Settings

DEFAULT_TIMEOUT_S = 3.0
_TIMEOUTS_S = messages.SHORTEST_TIMEOUT_MS / 1000, messages.LONGEST_TIMEOUT_MS / 1000

Rgb = tuple[int, int, int]


@dataclass(frozen=True)
class PushedSettings:
    """As each port's board reported them. They last until it resets, and every connection sends them again."""

    boards: dict[str, Settings]


@dataclass(frozen=True)
class PushedTables:
    """What was read back and found equal. ``crcs`` are by port."""

    crcs: dict[str, int]
    bytes_compared: int
    has_lcd_gamma: bool
    survives_power_loss: bool


@as_device_errors()
def identify_port(port_name: str, baud: int = messages.DEFAULT_BAUD) -> Identity:
    """Opening the port resets an Arduino and sends a few bytes, so ask only ports that the user has named."""
    with closing(Link(port_name, baud)) as link:
        return link.identity


class ControllerOutput:
    simulated = False

    @as_device_errors()
    def __init__(self, spec: Spec, display: Display) -> None:
        self._display = display
        ports = spec.required_address("COM3 or serial:/dev/ttyACM0+/dev/ttyACM1").split("+")
        if not all(ports) or len(set(ports)) < len(ports):
            raise InputError(f'"{spec.address}" must name each port once, as in serial:COM3+COM4.')
        baud = int(spec.number("baud", messages.DEFAULT_BAUD, 9600, 12_000_000))
        timeout_ms = round(1000 * spec.number("timeout", DEFAULT_TIMEOUT_S, *_TIMEOUTS_S))
        leds = display.backlight
        with ExitStack() as on_failure:
            links = [on_failure.enter_context(closing(Link(port, baud))) for port in ports]
            parts, colours = board_parts(spec, display, links), leds.codes_per_emitter // leds.fields
            limit = min(display.max_code_sum, 0xFFFFFFFF)
            self._group = BoardGroup(
                links, parts, Settings(leds.count, leds.bits, colours, leds.fields, timeout_ms, limit)
            )
            on_failure.pop_all()
        boards = ", ".join(f"{board.link.name} ({board.settings.led_count} LEDs)" for board in self._group.boards)
        self.description = f"Serial controller on {boards}"

    @property
    def identities(self) -> dict[str, Identity]:
        return {board.link.name: board.link.identity for board in self._group.boards}

    @property
    def has_video(self) -> bool:
        return any(identity.has_video for identity in self.identities.values())

    @as_device_errors()
    def show_leds(self, codes: Integers) -> None:
        """Raw: no board corrects them, whatever profile it holds."""
        self._check_count(codes)
        checked = make_frame(self._display, codes).leds.astype(np.int64)
        check_power(self._display, checked)
        self._group.show_raw(checked.ravel())

    @as_device_errors()
    def show_requests(self, requests: ArrayLike, tables: ControllerTables, lcd_gamma: bool = False) -> Corrected:
        """Light from 0 to 1 for each LED, corrected by boards that must hold these tables."""
        lights = np.asarray(requests, dtype=np.float64)
        self._check_count(lights)
        if not ((lights >= 0) & (lights <= 1)).all():
            raise InputError("Requests for light must be numbers from 0 to 1.")
        if lcd_gamma:
            self._require_video("apply LCD gamma tables")
        return self._group.show_corrected(lights, self._board_profile(tables), lcd_gamma)

    @as_device_errors()
    def follow_video(self, tables: ControllerTables | None = None, lcd_gamma: bool = False) -> None:
        """Take LED values from the video: as raw codes, or with ``tables`` as requests for the board to correct."""
        self._require_video("take LED values from video")
        if len(self._group.boards) > 1:
            raise InputError("Boards that follow video cannot share a power limit. Name a single port.")
        if lcd_gamma and tables is None:
            raise InputError("LCD gamma on the board needs the profile that was pushed to it.")
        corrections = Mode(Mode.CORRECT_LEDS * (tables is not None) | Mode.LCD_GAMMA * lcd_gamma)
        self._group.follow_video(corrections, self._board_profile(tables) if tables else None)

    @as_device_errors()
    def show_patch(self, rectangle_px: tuple[int, int, int, int], codes: Rgb, background: Rgb = (0, 0, 0)) -> None:
        """Draw x, y, width and height in raw 8-bit codes in place of the video, until ``end_patch`` or ``close``."""
        self._require_video("draw a patch")
        (x, y, width, height), lcd = rectangle_px, self._display.lcd
        if not (0 <= x < x + width <= lcd.width and 0 <= y < y + height <= lcd.height):
            raise InputError(f"The patch {rectangle_px} must lie within the {lcd.width}×{lcd.height} LCD.")
        if not all(0 <= code <= 255 for code in (*codes, *background)):
            raise InputError("A patch's codes run from 0 to 255.")
        self._group.draw(Patch(*rectangle_px, *codes, *background))

    @as_device_errors()
    def end_patch(self) -> None:
        self._group.draw(None)

    @as_device_errors()
    def push_settings(self, timeout_s: float | None = None) -> PushedSettings:
        """The LEDs go off."""
        if timeout_s is not None and not _TIMEOUTS_S[0] <= timeout_s <= _TIMEOUTS_S[1]:
            raise InputError(f"A controller's timeout must be from {_TIMEOUTS_S[0]:g} to {_TIMEOUTS_S[1]:g} s.")
        self._group.set_timeout(self._group.settings.timeout_ms if timeout_s is None else round(1000 * timeout_s))
        return PushedSettings({board.link.name: board.settings for board in self._group.boards})

    @as_device_errors()
    def push_tables(self, tables: ControllerTables) -> PushedTables:
        """The LEDs go off. Only boards with video take the LCD's tables."""
        self._group.upload(self._board_profile(tables))
        identities = self.identities.values()
        return PushedTables(
            crcs={port: identity.profile_crc for port, identity in self.identities.items()},
            bytes_compared=sum(identity.profile_length for identity in identities),
            has_lcd_gamma=self.has_video,
            survives_power_loss=all(identity.keeps_profile for identity in identities),
        )

    @as_device_errors()
    def check(self) -> None:
        if interruption := self._group.interruption():
            raise InterruptedOutputError(interruption)

    @as_device_errors()
    def blank(self) -> None:
        self._group.blank()

    def close(self) -> None:
        self._group.close()

    def _check_count(self, values: np.ndarray) -> None:
        if np.shape(values) != self._display.backlight.code_shape:
            raise InputError(
                f"{self._display.name} has {self._display.backlight.count} LEDs, "
                f"but the values have shape {np.shape(values)}."
            )

    def _require_video(self, job: str) -> None:
        if not self.has_video:
            raise InputError(f"{self.description} has no video, so it cannot {job}. That takes the FPGA controller.")

    def _board_profile(self, tables: ControllerTables) -> BoardProfile:
        leds = self._display.backlight
        if leds.codes_per_emitter > 1:
            raise InputError("A HUB75 controller stores no profile. Push rendered frames, which are already corrected.")
        if (len(tables.led_gains), tables.led_bits) != (leds.count, leds.bits):
            raise InputError(
                f"The profile is for {len(tables.led_gains)} LEDs of {tables.led_bits} bits, but {self._display.name} "
                f"has {leds.count} of {leds.bits}. Use this display's profile."
            )
        response, gains, gamma = (
            table.astype(np.int64) for table in (tables.led_response, tables.led_gains, tables.lcd_codes().T)
        )
        return BoardProfile(leds.bits, min(tables.max_code_sum, 0xFFFFFFFF), response, gains, gamma)
