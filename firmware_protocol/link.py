"""The host's end of the line to one controller: numbering, waiting and retrying."""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TypeVar
from zlib import crc32

from firmware_protocol import messages as m
from firmware_protocol.framing import Deframer
from firmware_protocol.messages import Command, Status
from firmware_protocol.port import LineSettings, LinkError, LinkTimeoutError, Port

ATTEMPTS = 8
REPLY_TIMEOUT_S = 0.6
BOOT_TIMEOUT_S = 2.0
_HANDSHAKES = 3
_BITS_PER_BYTE = 10

_REASONS = {
    Status.UNSUPPORTED: "it cannot do that. Check that this is the right board",
    Status.BAD_REQUEST: "a value is out of its range. Check that its firmware is this version's",
    Status.NO_SETTINGS: "it keeps resetting. Check its power supply",
    Status.BAD_FRAME: "every attempt arrived damaged. Check the cable, or lower the baud rate",
    Status.OVER_LIMIT: "the frame is over its power limit. Dim the frame",
    Status.WRONG_PROFILE: "it does not hold this profile. Push the profile again",
}

P = TypeVar("P", bound=m.Payload)
Request = tuple[Command, bytes]


@dataclass(frozen=True)
class Reply:
    status: int
    payload: bytes


class Link:
    def __init__(self, port_name: str, baud: int = m.DEFAULT_BAUD) -> None:
        self.name = port_name
        self._baud = baud
        self._port = Port(port_name, LineSettings(baud))
        self._deframer = Deframer()
        self._sequence = m.GREETING_SEQUENCE
        self._awaited, self._deadline_s = b"", 0.0
        try:
            self.identity = self.identify()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._port.close()

    def send(self, requests: Sequence[Request], timeout_s: float | None = None) -> None:
        """Only STAGE may have another request behind it: the rest could outlast the board's receive buffer."""
        if any(command != Command.STAGE for command, _ in requests[:-1]):
            raise ValueError("only STAGE may be followed without waiting")
        data = b""
        for command, payload in requests:
            self._sequence = self._sequence % 255 + 1
            self._awaited = bytes([self._sequence, command | m.REPLY_BIT])
            data += m.request(self._sequence, command, payload)
        self._deadline_s = time.monotonic() + len(data) * _BITS_PER_BYTE / self._baud + (timeout_s or REPLY_TIMEOUT_S)
        self._port.write(data)

    def receive(self) -> Reply | None:
        """The reply to the last request sent, or None once it is overdue."""
        greeting = bytes([m.GREETING_SEQUENCE, Command.IDENTIFY | m.REPLY_BIT])
        accepted = {self._awaited, greeting} if self._awaited[1] == greeting[1] else {self._awaited}
        while True:
            left_s = self._deadline_s - time.monotonic()
            for body in self._deframer.feed(self._port.read_some(max(left_s, 0))):
                if body[:2] in accepted and len(body) > 2:
                    return Reply(body[2], body[3:])
            if left_s <= 0:
                return None

    def try_once(self, command: Command, payload: bytes = b"") -> bool:
        """Whether the board did it. A failed port is no error here."""
        with suppress(LinkError):
            self.send([(command, payload)])
            return (reply := self.receive()) is not None and reply.status == Status.OK
        return False

    def identify(self) -> m.Identity:
        """Waits in silence, because bytes would keep a board that has just reset in its bootloader."""
        for _ in range(_HANDSHAKES):
            self.send([(Command.IDENTIFY, b"")], BOOT_TIMEOUT_S)
            if (reply := self.receive()) is None:
                continue
            if reply.payload and reply.payload[0] != m.VERSION:
                raise LinkError(
                    f"The controller on {self.name} speaks protocol version {reply.payload[0]}, not {m.VERSION}. "
                    "Upload the firmware that came with this program."
                )
            identity = self.parsed(m.Identity, self.accepted(Command.IDENTIFY, reply))
            if identity.largest_payload < m.STAGE_HEADER.size + 2:
                raise LinkError(f"The controller on {self.name} takes no packet that holds an LED. Check its firmware.")
            self.identity = identity
            return identity
        raise LinkTimeoutError(
            f"No controller answered on {self.name} at {self._baud} baud. "
            "Check the cable, the baud rate, and that the board runs calibrator's firmware."
        )

    def exchange(self, requests: Sequence[Request]) -> Reply:
        """Repeat the requests until the last one is answered."""
        for _ in range(ATTEMPTS):
            self.send(requests)
            if reply := self.receive():
                return reply
            self.identify()
        raise LinkTimeoutError(f"The controller on {self.name} missed {ATTEMPTS} requests in a row. Check the cable.")

    def ask(self, command: Command, payload: bytes = b"") -> bytes:
        return self.accepted(command, self.exchange([(command, payload)]))

    def accepted(self, command: Command, reply: Reply) -> bytes:
        if reply.status != Status.OK:
            reason = _REASONS[Status(reply.status)] if reply.status in _REASONS else f"status {reply.status}"
            raise LinkError(f"The controller on {self.name} refused {command.name}: {reason}.")
        return reply.payload

    def parsed(self, kind: type[P], payload: bytes) -> P:
        if len(payload) != kind.LAYOUT.size:
            raise LinkError(f"The controller on {self.name} sent a reply of the wrong length. Check its firmware.")
        return kind.unpack(payload)

    def configure(self, settings: m.Settings) -> m.Settings:
        stored = self.parsed(m.Settings, self.ask(Command.SETTINGS, settings.pack()))
        if stored != settings:
            raise LinkError(f"The controller on {self.name} stored {stored} for {settings}. Check its firmware.")
        return stored

    def status(self) -> m.Showing:
        return self.parsed(m.Showing, self.ask(Command.STATUS))

    def upload(self, image: bytes) -> None:
        """Store a profile, unless the board has it already, then read it back and compare."""
        commit = m.PROFILE_COMMIT.pack(len(image), crc32(image))
        if self.identify().profile_crc != crc32(image):
            # A reset in mid-upload empties a board that keeps its slot in RAM, so one more try is worth it.
            for _ in range(2):
                self._write_profile(image)
                if (reply := self.exchange([(Command.PROFILE_COMMIT, commit)])).status == Status.OK:
                    break
            self.accepted(Command.PROFILE_COMMIT, reply)
        if self.download() != image:
            raise LinkError(f"The profile read back from {self.name} differs from the one sent. Check the board.")

    def download(self) -> bytes:
        length, step = self.identify().profile_length, m.LARGEST_PROFILE_READ
        return b"".join(
            self.ask(Command.PROFILE_READ, m.PROFILE_READ.pack(offset, min(step, length - offset)))
            for offset in range(0, length, step)
        )

    def _write_profile(self, image: bytes) -> None:
        step = min(m.LARGEST_PROFILE_WRITE, self.identity.largest_payload - m.PROFILE_OFFSET.size)
        for offset in range(0, len(image), step):
            self.ask(Command.PROFILE_WRITE, m.PROFILE_OFFSET.pack(offset) + image[offset : offset + step])
