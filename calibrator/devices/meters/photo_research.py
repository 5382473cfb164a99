"""Photo Research PR-650, and PR-655 and PR-670 after the "PR-655/670 User Manual"."""

import re
from contextlib import suppress
from time import sleep
from typing import ClassVar

from calibrator.devices.meters.serial_meter import BadReplyError, SerialMeter, unexpected
from calibrator.devices.meters.values import OVER_RANGE, UNDER_RANGE, from_scientific_xyz
from calibrator.model.reading import Reading
from firmware_protocol.port import LineSettings, LinkError

_UNSTEADY = "finds the light unsteady. Let the display settle, or raise the LEDs' PWM frequency"
_NO_SYNC = "cannot synchronise with the light. Turn its sync off, or set the frequency by hand"
_NO_EXPOSURE = "cannot find an exposure time. Steady the light, or set the time by hand"


def _status(reply: str) -> int | None:
    """The first field. Its width differs between models and manuals."""
    field = re.fullmatch(r" *([+-]?\d{1,5}) *", reply.partition(",")[0])
    return int(field[1]) if field else None


class _PhotoResearch(SerialMeter):
    line = LineSettings(9600)
    default_timeout_s = 30.0
    out_of_range: ClassVar[dict[int, Reading]]
    troubles: ClassVar[dict[int, str]]

    def _parse_report(self, command: str, reply: str) -> Reading:
        """Report 2 is "status,quantity,X,Y,Z", or a status alone."""
        status = _status(reply)
        if status in self.out_of_range:
            return self.out_of_range[status]
        if status in self.troubles:
            raise BadReplyError(f"(code {status}) {self.troubles[status]}")
        fields = reply.split(",", 2)
        reading = from_scientific_xyz(fields[-1].rstrip())
        if status != 0 or reading is None or len(fields) != 3:
            raise unexpected(command, reply)
        if fields[1].strip() != "0":
            raise BadReplyError("is not set up to measure luminance. Fit a lens, and select it as the accessory")
        return reading


class Pr650(_PhotoResearch):
    model = "Photo Research PR-650"
    terminator = "\n"
    advice = "Put the cable's switch on CTRL, and switch the meter on just after starting this command"
    out_of_range: ClassVar = {10: UNDER_RANGE, 18: UNDER_RANGE, 19: OVER_RANGE}
    troubles: ClassVar = {7: _NO_SYNC, 8: _NO_SYNC}
    _METRIC = "S01,,,,,,01,1"  # standard lens, one average, cd/m²

    def _wake(self) -> None:
        """A pulse on RTS restarts it, after which it listens for a few seconds."""
        self._port.set_modem_lines(rts=False)
        sleep(0.1)
        self._port.set_modem_lines(rts=True)
        sleep(0.6)

    def _greet(self, first: bool) -> None:
        self._send("B1")

    def _answers_greeting(self, reply: str) -> bool:
        return reply.strip() == "000"

    def _set_up(self) -> None:
        # No source says that S is answered. If it was lost instead, readings would be in fL, so it goes out twice.
        for _ in range(2):
            self._send(self._METRIC)
            if (reply := self._receive(self._reply_timeout_s)) is not None:
                if _status(reply) != 0:
                    raise unexpected(self._METRIC, reply)
                return

    def _measure(self) -> Reading:
        reply = self._ask("M0", self._timeout_s)
        if _status(reply) != 0:  # D2 might give the measurement before this one
            return self._parse_report("M0", reply)
        return self._parse_report("D2", self._ask("D2", self._timeout_s))


class Pr655(_PhotoResearch):
    model = "Photo Research PR-655"
    terminator = "\r"
    advice = "Check the USB cable, and that the meter is on"
    command_gap_s = 0.05
    # The manual has -8 for too dark; Psychtoolbox expects the PR-650's 10 and 18 from a PR-655.
    out_of_range: ClassVar = {-2: OVER_RANGE, -8: UNDER_RANGE, 10: UNDER_RANGE, 18: UNDER_RANGE}
    troubles = {-1: _UNSTEADY} | dict.fromkeys((-3, -9, -10), _NO_SYNC) | dict.fromkeys((-4, -12), _NO_EXPOSURE)

    def close(self) -> None:
        with suppress(LinkError):
            self._write("Q")  # gives the keys back to its user
        super().close()

    def _write(self, text: str) -> None:
        """It loses characters that arrive together."""
        for character in text:
            super()._write(character)
            sleep(self.command_gap_s)

    def _greet(self, first: bool) -> None:
        # One that is in remote mode already would not answer PHOTO. Later, CR ends any half-received command.
        self._write("Q" if first else "\rQ\r")
        sleep(0.5)
        self._port.discard_input()
        self._write("PHOTO")

    def _answers_greeting(self, reply: str) -> bool:
        return reply.strip() == "REMOTE MODE"

    def _set_up(self) -> None:
        self._send("SU1")  # a report looks the same in fL as in cd/m²
        reply = self._receive(self._reply_timeout_s)
        if reply is not None and _status(reply) != 0:
            raise unexpected("SU1", reply)
        if reply is None and [field.strip() for field in self._ask("D601").split(",")[6:7]] != ["1"]:
            raise BadReplyError("does not switch to cd/m². Select metric units in its preferences")
        self._send("D111")
        if name := re.search(r"PR-?(\d{3})\b", self._receive(self._reply_timeout_s) or ""):
            self.model = f"Photo Research PR-{name[1]}"

    def _measure(self) -> Reading:
        return self._parse_report("M2", self._ask("M2", self._timeout_s))


class Pr670(Pr655):
    model = "Photo Research PR-670"
    default_timeout_s = 70.0  # one exposure alone can take 30 s
