"""Konica Minolta LS-100, LS-110 and CS-100A, after the "LS-100/LS-110 Communication Manual"."""

import re
from time import sleep

from calibrator.devices.meters.serial_meter import BadReplyError, SerialMeter, unexpected
from calibrator.devices.meters.values import (
    CD_M2_PER_UNIT,
    OVER_RANGE,
    UNDER_RANGE,
    from_luminance,
    from_xyz,
    stated_unit,
)
from calibrator.devices.spec import Person, Spec
from calibrator.model.errors import InputError
from calibrator.model.reading import Reading
from firmware_protocol.port import LineSettings

_MEASURE = "MES"
_ABSOLUTE = "MDS,04"
_CONTINUOUS = "MDS,09"
_DONE = "OK00"

_FAULTS = {
    "ER11": "has a bad value in its memory. Enter its calibration again, or choose calibration=0",
    "ER20": "reports an EEPROM error, and needs service",
    "ER30": "has a flat battery. Replace it",
}
_PADDED_NUMBER = re.compile(r" *[+-]? *(\d+\.?\d*|\.\d+)")


class _Minolta(SerialMeter):
    line = LineSettings(4800, data_bits=7, parity="E", stop_bits=2)
    terminator = "\r\n"
    default_timeout_s = 10.0
    advice = "Check the cable, and switch the meter on while holding F"
    user_calibrations: int

    def __init__(self, spec: Spec, person: Person) -> None:
        self._calibration = spec.options.get("calibration")
        if self._calibration not in (None, *map(str, range(self.user_calibrations + 1))):
            raise InputError(
                f'The option calibration of "{spec.driver}" is 0 for the factory\'s, '
                f"or a user calibration up to {self.user_calibrations}."
            )
        super().__init__(spec, person)

    def _greet(self, first: bool) -> None:
        self._send(_ABSOLUTE)

    def _answers_greeting(self, reply: str) -> bool:
        return self._unless_fault(reply).strip() == _DONE

    def _set_mode(self, command: str) -> None:
        if (reply := self._unless_fault(self._ask(command))).strip() != _DONE:
            raise unexpected(command, reply)

    def _unless_fault(self, reply: str) -> str:
        if fault := _FAULTS.get(reply.strip()):
            raise self._failure(f"({reply.strip()}) {fault}")
        return reply


class Ls100(_Minolta):
    """Each reply states its unit and calibration. No command sets the unit."""

    model = "Konica Minolta LS-100"
    user_calibrations = 3
    _REPLY = re.compile(r"OK00, ?(?P<mode>[CP])(?P<unit>[cf%])(?P<calibration>[PLKT ])[HM](?P<value>.{6})")
    _calibration_flag = ""

    @property
    def description(self) -> str:
        if flag := self._calibration_flag:
            return f"{self.model}, {'factory calibration' if flag == 'P' else f'user calibration {flag}'}"
        return self.model

    def _set_up(self) -> None:
        self._set_mode(_CONTINUOUS)  # peak mode would give the crest of the LEDs' PWM
        if self._calibration:
            self._set_mode(f"MDS,0{self._calibration}")

    def _measure(self) -> Reading:
        reply = self._unless_fault(self._ask(_MEASURE, self._timeout_s))
        if reply.strip() in ("ER10", "ER19"):
            return OVER_RANGE
        fields = self._REPLY.fullmatch(reply)
        if fields and (fields["unit"] == "%" or fields["mode"] == "P"):
            raise BadReplyError("stays in percent or peak mode. Set its switches to ABS. and CONT")
        if not fields or fields["calibration"] == " " or not _PADDED_NUMBER.fullmatch(fields["value"]):
            raise unexpected(_MEASURE, reply)
        self._note_calibration(fields["calibration"])
        return from_luminance(_value(fields["value"]) * CD_M2_PER_UNIT["fL" if fields["unit"] == "f" else "cd/m²"])

    def _note_calibration(self, flag: str) -> None:
        before, self._calibration_flag = self._calibration_flag, flag
        if before and flag != before:
            raise self._failure("changed its calibration between readings. Set it back, or choose calibration=")
        if self._calibration and (flag == "P") != (self._calibration == "0"):
            raise self._failure(f"does not apply calibration={self._calibration}. Check its PRESET/VARI. switch")
        if not before and flag != "P" and not self._calibration:
            self._person.tell(f"The meter applies its user calibration {flag}. Add calibration=0 for the factory's.")


class Ls110(Ls100):
    model = "Konica Minolta LS-110"


class Cs100a(_Minolta):
    """Its replies state neither unit nor calibration, so the user states the one and the driver sets the other."""

    model = "Konica Minolta CS-100A"
    user_calibrations = 1
    _REPLY = re.compile(r"(?P<status>OK00|OK11),(?P<Y>.{7}),(?P<x>.{6}),(?P<y>.{6})")
    _CHROMATICITY = re.compile(r"[ +]\.\d{4}")

    def __init__(self, spec: Spec, person: Person) -> None:
        self._unit = stated_unit(spec)
        super().__init__(spec, person)

    @property
    def description(self) -> str:
        calibration = "user" if self._calibration == "1" else "factory"
        return f"{self.model}, {calibration} calibration, taken to be set to {self._unit}"

    def _wake(self) -> None:
        self._port.set_modem_lines(dtr=False, rts=False)
        sleep(0.3)
        self._port.set_modem_lines(dtr=True, rts=True)

    def _set_up(self) -> None:
        self._set_mode(f"MDS,0{self._calibration or 0}")

    def _measure(self) -> Reading:
        reply = self._unless_fault(self._ask(_MEASURE, self._timeout_s))
        status = reply.partition(",")[0].strip()
        if status in ("OK12", "ER10", "ER12"):
            return OVER_RANGE
        if status == "OK13":
            return UNDER_RANGE
        fields = self._REPLY.fullmatch(reply)
        if not fields or not _PADDED_NUMBER.fullmatch(fields["Y"]):
            raise unexpected(_MEASURE, reply)
        luminance_cd_m2 = _value(fields["Y"]) * CD_M2_PER_UNIT[self._unit]
        if status == "OK11":  # only the chromaticity is out of range
            return from_luminance(luminance_cd_m2)
        if not all(self._CHROMATICITY.fullmatch(fields[name]) for name in "xy"):
            raise unexpected(_MEASURE, reply)
        x, y = _value(fields["x"]), _value(fields["y"])
        if y == 0:
            return from_luminance(luminance_cd_m2)
        return from_xyz(luminance_cd_m2 * x / y, luminance_cd_m2, luminance_cd_m2 * (1 - x - y) / y)


def _value(field: str) -> float:
    return float(field.replace(" ", ""))
