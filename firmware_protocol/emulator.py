"""A controller in Python: the protocol's reference, and a stand-in for a board on any byte stream."""

import struct
from collections.abc import Callable
from dataclasses import replace
from zlib import crc32

import numpy as np

from firmware_protocol import messages as m
from firmware_protocol.board_profile import BoardProfile, profile_length, within_limit
from firmware_protocol.framing import Deframer
from firmware_protocol.messages import Command, Mode, State, Status

MEGA = m.Identity(m.VERSION, m.Capability.KEEPS_PROFILE, 12, m.LARGEST_PAYLOAD, 768, 63)
HUB75 = m.Identity(m.VERSION, 0, 4, 133, 6144, 63)
_PANEL = 1024, 4, 3, 2  # its LEDs, bits, values for each LED, and fields


class _RefusedError(Exception):
    pass


def _require(condition: object, otherwise: Status = Status.BAD_REQUEST) -> None:
    if not condition:
        raise _RefusedError(otherwise)


class Emulator:
    """Give ``receive`` what a port brought, or nothing to let time pass, and send back what it returns.

    ``on_light`` hears of every change of ``codes``. There is no video input, so LEDs from video stay as they are.
    """

    def __init__(self, identity: m.Identity = MEGA, on_light: Callable[[m.Values], None] = lambda codes: None) -> None:
        self._identity = identity
        self._on_light = on_light
        self._spare_slot = bytearray(profile_length(identity.capacity, identity.has_video))
        self._heard_s = 0.0
        self.profile_image = b""
        self.reset()

    def reset(self) -> bytes:
        """Returns the greeting."""
        self._deframer = Deframer()
        self.settings: m.Settings | None = None
        self.patch: m.Patch | None = None
        if not self._identity.keeps_profile:
            self.profile_image = b""
        self._go_dark()
        return m.reply(m.GREETING_SEQUENCE, Command.IDENTIFY, Status.OK, self._identify(b""))

    def receive(self, data: bytes, now_s: float) -> bytes:
        if self.settings and now_s - self._heard_s >= self.settings.timeout_ms / 1000:
            self._heard_s = now_s
            self._go_dark()
        requests = [body for body in self._deframer.feed(data) if body[1] < m.REPLY_BIT]
        if requests:
            self._heard_s = now_s
        return b"".join(m.reply(body[0], body[1], *self._answer(body[1], body[2:])) for body in requests)

    def _answer(self, command: int, payload: bytes) -> tuple[Status, bytes]:
        try:
            _require(command in list(Command), Status.UNSUPPORTED)
            _require(self._identity != HUB75 or "PROFILE" not in Command(command).name, Status.UNSUPPORTED)
            return Status.OK, getattr(self, f"_{Command(command).name.lower()}")(payload) or b""
        except struct.error:
            return Status.BAD_REQUEST, b""
        except _RefusedError as refusal:
            return refusal.args[0], b""

    def _light(self, codes: m.Values) -> None:
        self.codes = np.pad(codes, (0, self._identity.capacity - len(codes)))
        self._on_light(self.codes)

    def _go_dark(self) -> None:
        self.showing = m.Showing()
        self._staged, self._staged_bits, self._staged_crc = np.zeros(0, np.int64), 0, 0
        self._light(self._staged)

    def _required_settings(self) -> m.Settings:
        if self.settings is None:
            raise _RefusedError(Status.NO_SETTINGS)
        return self.settings

    def _identify(self, payload: bytes) -> bytes:
        _require(not payload)
        return replace(
            self._identity, profile_length=len(self.profile_image), profile_crc=crc32(self.profile_image)
        ).pack()

    def _settings(self, payload: bytes) -> bytes:
        settings = m.Settings.unpack(payload)
        is_panel = self._identity == HUB75
        _require(1 <= settings.led_count <= (_PANEL[0] if is_panel else self._identity.capacity))
        _require(1 <= settings.code_bits <= self._identity.driver_bits and settings.timeout_ms >= m.SHORTEST_TIMEOUT_MS)
        layout = settings.led_count, settings.code_bits, settings.values_per_led, settings.fields
        _require(layout == _PANEL if is_panel else layout[2:] == (1, 1), Status.UNSUPPORTED)
        self.settings = settings
        self._go_dark()
        return settings.pack()

    def _status(self, payload: bytes) -> bytes:
        _require(not payload)
        lasting = State.HAS_SETTINGS * bool(self.settings) | State.PATCH * bool(self.patch)
        return replace(self.showing, state=self.showing.state | lasting).pack()

    def _stage(self, payload: bytes) -> None:
        first, count, bits = m.STAGE_HEADER.unpack_from(payload)
        data = payload[m.STAGE_HEADER.size :]
        _require(1 <= bits <= 16 and count and len(data) == (count * bits + 7) // 8)
        _require(first + count <= self._required_settings().value_count)
        _require(first == 0 or (first, bits) == (len(self._staged), self._staged_bits), Status.BAD_FRAME)
        self._staged = np.concatenate([self._staged[:first], m.unpack_values(data, count, bits)])
        self._staged_bits, self._staged_crc = bits, crc32(payload, self._staged_crc if first else 0)

    def _latch(self, payload: bytes) -> bytes:
        latch = m.Latch.unpack(payload)
        _require(latch.mode < 8)
        _require(self._identity.has_video or latch.mode <= Mode.CORRECT_LEDS, Status.UNSUPPORTED)
        settings, corrected = self._required_settings(), latch.mode & Mode.CORRECT_LEDS
        if not latch.mode & Mode.LEDS_FROM_VIDEO:
            _require((len(self._staged), self._staged_crc) == (settings.value_count, latch.frame_crc), Status.BAD_FRAME)
            _require(corrected or self._staged_bits == settings.code_bits, Status.BAD_FRAME)
        if latch.mode & (Mode.CORRECT_LEDS | Mode.LCD_GAMMA):
            _require(self.profile_image and crc32(self.profile_image) == latch.profile_crc, Status.WRONG_PROFILE)
            profile = BoardProfile.unpack(self.profile_image)
            fits = (len(profile.gains), profile.code_bits) == (settings.led_count, settings.code_bits)
            _require(fits, Status.WRONG_PROFILE)
        if latch.mode & Mode.LEDS_FROM_VIDEO:
            self.showing = m.Showing(State.LATCHED, latch.mode, latch.frame_crc, self.showing.code_sum)
            return m.Latched(0, 0).pack()
        codes, limit = self._staged, settings.max_code_sum
        if corrected:
            codes, limit = profile.codes(codes, self._staged_bits), min(limit, profile.max_code_sum)
        scaled = int(codes.sum()) > limit
        _require(corrected or not scaled, Status.OVER_LIMIT)
        self._light(within_limit(codes, limit))
        state = State.LATCHED | State.LIMITED * scaled
        self.showing = m.Showing(state, latch.mode, latch.frame_crc, int(self.codes.sum()))
        return m.Latched(scaled, self.showing.code_sum).pack()

    def _blank(self, payload: bytes) -> None:
        _require(not payload)
        self._go_dark()

    def _profile_write(self, payload: bytes) -> None:
        (offset,), data = m.PROFILE_OFFSET.unpack_from(payload), payload[m.PROFILE_OFFSET.size :]
        _require(1 <= len(data) <= m.LARGEST_PROFILE_WRITE and offset + len(data) <= len(self._spare_slot))
        self._go_dark()
        self._spare_slot[offset : offset + len(data)] = data

    def _profile_commit(self, payload: bytes) -> None:
        length, crc = m.PROFILE_COMMIT.unpack(payload)
        _require(profile_length(1, False) <= length <= len(self._spare_slot))
        if (length, crc) != (len(self.profile_image), crc32(self.profile_image)):
            image, video = bytes(self._spare_slot[:length]), self._identity.has_video
            expected = crc, video, profile_length(int.from_bytes(image[:2], "little"), video)
            _require((crc32(image), image[3], length) == expected, Status.WRONG_PROFILE)
            self.profile_image = image
        self._go_dark()

    def _profile_read(self, payload: bytes) -> bytes:
        offset, count = m.PROFILE_READ.unpack(payload)
        _require(1 <= count <= m.LARGEST_PROFILE_READ and offset + count <= len(self.profile_image))
        return self.profile_image[offset : offset + count]

    def _patch(self, payload: bytes) -> None:
        patch = m.Patch.unpack(payload) if payload else None
        _require(self._identity.has_video, Status.UNSUPPORTED)
        self.patch = patch
