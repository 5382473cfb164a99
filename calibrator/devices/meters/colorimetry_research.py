"""Colorimetry Research CR-100 and CR-250, after the maker's "Remote Communication" 1.36."""

import re
from time import monotonic

from calibrator.devices.meters.serial_meter import BadReplyError, SerialMeter, unexpected
from calibrator.devices.meters.values import OVER_RANGE, UNDER_RANGE, from_scientific_xyz
from calibrator.model.reading import Reading
from firmware_protocol.port import LineSettings

_INSTRUMENT_TYPE = "RC InstrumentType"
_TOGGLE_ECHO = "E"
_PHOTOMETER = "0"

_REPLY = re.compile(r">?(?P<verdict>OK|ER):(?P<code>-?\d+):(?P<name>[^:]*):(?P<data>.*)")
_OUT_OF_RANGE = {-304: UNDER_RANGE, -305: UNDER_RANGE, -306: OVER_RANGE}
_SYNC_NOTICES = range(100, 104)


class Cr100(SerialMeter):
    model = "Colorimetry Research CR-100"
    line = LineSettings(115200, rts_cts=True)
    terminator = "\n"
    default_timeout_s = 20.0
    advice = "Check the USB cable"
    command_gap_s = 0.05
    _echoes = False
    _warned_of_sync = False

    @property
    def description(self) -> str:
        return f"{self.model}, with any matrix and filters set on the meter"

    def _greet(self, first: bool) -> None:
        self._send(_INSTRUMENT_TYPE)

    def _answers_greeting(self, reply: str) -> bool:
        self._echoes |= reply.strip("> ") == _INSTRUMENT_TYPE
        fields = _REPLY.fullmatch(reply)
        if not fields or fields["verdict"] != "OK" or "InstrumentType" not in fields["name"]:
            return False
        self._sees_colour = fields["data"].strip() != _PHOTOMETER
        return True

    def _set_up(self) -> None:
        if self._echoes:
            self._echoes = False
            self._send(_TOGGLE_ECHO)
            self._await_silence(0.5)
        fields = self._command("RC Model", self._reply_timeout_s)
        if name := re.fullmatch(r"CR-?\d{3}[\w -]*", fields["data"].strip()):
            self.model = f"Colorimetry Research {name[0]}"

    def _measure(self) -> Reading:
        for command, timeout_s in (("M", self._timeout_s), ("RM XYZ", self._reply_timeout_s)):
            fields = self._command(command, timeout_s)
            code = int(fields["code"])
            if code in _OUT_OF_RANGE:
                return _OUT_OF_RANGE[code]
            if fields["verdict"] == "ER" or (code != 0 and code not in _SYNC_NOTICES):
                raise BadReplyError(f"refused {command} with code {code}: {fields['data'][:80]!r}")
            if fields["name"] != command:
                raise unexpected(command, fields[0])
            if code and not self._warned_of_sync:
                self._warned_of_sync = True
                self._person.tell(f"The meter has doubts about synchronising with the light (code {code}).")
        if (reading := from_scientific_xyz(fields["data"].rstrip())) is None:
            raise unexpected("RM XYZ", fields[0])
        return reading if self._sees_colour else Reading(reading.status, reading.Y)

    def _command(self, command: str, timeout_s: float) -> re.Match[str]:
        deadline_s = monotonic() + timeout_s
        reply = self._ask(command, timeout_s)
        if reply.strip("> ") == command:  # an echo that could not be turned off
            reply = self._receive(deadline_s - monotonic()) or reply
        if fields := _REPLY.fullmatch(reply):
            return fields
        raise unexpected(command, reply)


class Cr250(Cr100):
    model = "Colorimetry Research CR-250"
    default_timeout_s = 80.0  # a dim spectrum takes 70 s
