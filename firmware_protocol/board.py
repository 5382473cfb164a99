"""One controller as its host knows it: what it was told, and so what it should be showing."""

from dataclasses import dataclass

from firmware_protocol import messages as m
from firmware_protocol.link import ATTEMPTS, Link, Request
from firmware_protocol.messages import Command, Mode, State, Status
from firmware_protocol.port import LinkError


@dataclass(frozen=True)
class BoardFrame:
    """``code_sum`` is the one that the board must report."""

    stages: list[Request]
    latch: m.Latch
    code_sum: int


class Board:
    """``leds`` indexes its part of the display's values."""

    def __init__(self, link: Link, leds: m.Values, settings: m.Settings) -> None:
        self.link, self.leds = link, leds
        self.patch: m.Patch | None = None
        self.configure(settings)

    def configure(self, settings: m.Settings) -> None:
        self.settings = self.link.configure(settings)
        self.shown: BoardFrame | None = None

    def frame(self, values: m.Values, bits: int, mode: Mode, profile_crc: int, code_sum: int) -> BoardFrame:
        payloads = m.stage_payloads(values, bits, self.link.identity.largest_payload)
        stages = [(Command.STAGE, payload) for payload in payloads]
        return BoardFrame(stages, m.Latch(mode, m.frame_crc(payloads), profile_crc), code_sum)

    def rise(self, frame: BoardFrame) -> int:
        return frame.code_sum - (self.shown.code_sum if self.shown else 0)

    def deliver(self, requests: list[Request]) -> bytes:
        """Send again what arrived damaged, and the settings and patch too if the board has reset."""
        for _ in range(ATTEMPTS):
            reply = self.link.exchange(requests)
            if reply.status == Status.NO_SETTINGS:
                self.link.configure(self.settings)
                if self.patch:
                    self.draw(self.patch)
            elif reply.status != Status.BAD_FRAME:
                break
        return self.link.accepted(requests[-1][0], reply)

    def show(self, frame: BoardFrame, staged: bool) -> None:
        latch = (Command.LATCH, frame.latch.pack())
        if staged and (reply := self.link.exchange([latch])).status == Status.OK:
            payload = reply.payload
        else:
            payload = self.deliver([*frame.stages, latch])
        if (latched := self.link.parsed(m.Latched, payload)) != m.Latched(0, frame.code_sum):
            raise LinkError(
                f"The controller on {self.link.name} latched codes that sum to {latched.code_sum}, where "
                f"{frame.code_sum} were due. Check its firmware."
            )
        self.shown = frame

    def draw(self, patch: m.Patch | None) -> None:
        self.link.ask(Command.PATCH, patch.pack() if patch else b"")
        self.patch = patch

    def blank(self) -> None:
        self.link.ask(Command.BLANK)
        self.shown = None

    def try_to_blank(self) -> None:
        """If even this fails, the board's own timeout turns the LEDs off."""
        for _ in range(3):
            if self.link.try_once(Command.BLANK):
                return

    def interruption(self) -> str | None:
        """What has happened to the frame or patch since it was shown, if anything."""
        if not (self.shown or self.patch):
            return None
        now = self.link.status()
        if not now.state & State.HAS_SETTINGS:
            return f"The controller on {self.link.name} has reset. Check its power supply."
        latch = self.shown.latch if self.shown else None
        if latch and not (now.state & State.LATCHED and (now.mode, now.frame_crc) == (latch.mode, latch.frame_crc)):
            return (
                f"The controller on {self.link.name} turned its LEDs off after a silence or a fault. Check the cable."
            )
        if latch and latch.mode & Mode.LEDS_FROM_VIDEO and not latch.mode & Mode.CORRECT_LEDS:
            refused = f"The controller on {self.link.name} skipped a video frame over the power limit. Dim the frame."
            return refused if now.state & State.LIMITED else None
        return None
