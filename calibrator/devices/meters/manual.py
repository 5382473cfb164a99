"""Any meter with a display: its user types what it shows."""

import re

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

_WORDS = re.compile(r"(?P<under>u|under)([- ]?range)?|(o|over)([- ]?range)?", re.IGNORECASE)
_SEPARATOR = re.compile(r"\s*;\s*|,?\s+")
_NUMBER = re.compile(r"\+?(\d{1,9}([.,]\d*)?|[.,]\d+)(e[+-]?\d{1,2})?", re.IGNORECASE | re.ASCII)
_MAYBE_THOUSANDS = re.compile(r"\+?[1-9]\d{0,2},\d{3}")


class ManualMeter:
    simulated = False

    def __init__(self, spec: Spec, person: Person) -> None:
        if spec.address:
            raise InputError('The meter driver "manual" takes no address. For foot-lamberts, write manual,unit=fL.')
        self._person, self._unit = person, stated_unit(spec)
        self._uses_decimal_comma = False
        self.description = f"Readings typed in {self._unit}"

    def aim(self, spot_px: tuple[float, float]) -> bool:
        return False

    def read(self) -> Reading:
        while True:
            try:
                typed = self._person.ask(f"Reading in {self._unit} (Y, or X Y Z, or under, or over):")
                return self._parse(typed.strip())
            except _TypoError as error:
                self._person.tell(str(error))

    def close(self) -> None:
        """There is no connection to release."""

    def _parse(self, typed: str) -> Reading:
        if word := _WORDS.fullmatch(typed):
            return UNDER_RANGE if word["under"] else OVER_RANGE
        fields = _SEPARATOR.split(typed)
        if len(fields) not in (1, 3) or not all(map(_NUMBER.fullmatch, fields)):
            raise _TypoError(f"{typed!r} is not a reading. Type one number, or three with spaces between them.")
        doubtful = [field for field in fields if _MAYBE_THOUSANDS.fullmatch(field)]
        self._uses_decimal_comma |= any("," in field and field not in doubtful for field in fields)
        if doubtful and not self._uses_decimal_comma:
            ways = " or ".join(doubtful[0].replace(",", mark) for mark in (".", ""))
            raise _TypoError(f"{doubtful[0]} can be read in two ways. Type {ways}.")
        values_cd_m2 = [float(field.replace(",", ".")) * CD_M2_PER_UNIT[self._unit] for field in fields]
        return from_luminance(*values_cd_m2) if len(fields) == 1 else from_xyz(*values_cd_m2)


class _TypoError(Exception):
    """The message says what to type instead."""
