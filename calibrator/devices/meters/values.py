"""From a meter's numbers to a reading in cd/m²."""

import math
import re

from calibrator.devices.spec import Spec
from calibrator.model.errors import InputError
from calibrator.model.reading import Reading

CD_M2_PER_UNIT = {"cd/m²": 1.0, "fL": 1 / (math.pi * 0.3048**2)}
UNDER_RANGE = Reading("under-range")
OVER_RANGE = Reading("over-range")

_UNIT_SPELLINGS = {"cd": "cd/m²", "cd/m2": "cd/m²", "cd/m²": "cd/m²", "fl": "fL"}
_SCIENTIFIC = re.compile(r" *[+-]?\d\.(\d{3,})e[+-](\d{2,3})", re.IGNORECASE | re.ASCII)


def stated_unit(spec: Spec) -> str:
    """The option ``unit``, for meters that cannot say which they use."""
    if unit := _UNIT_SPELLINGS.get(spec.options.get("unit", "cd").lower()):
        return unit
    raise InputError(f'The option unit of "{spec.driver}" must be cd or fL.')


def from_luminance(y_cd_m2: float) -> Reading:
    """No display is perfectly black: a meter that shows zero or less has run out of range."""
    return Reading(Y=y_cd_m2) if y_cd_m2 > 0 else UNDER_RANGE


def from_xyz(x_cd_m2: float, y_cd_m2: float, z_cd_m2: float) -> Reading:
    """Noise can take X or Z of a dark or saturated patch a little below zero."""
    return Reading(Y=y_cd_m2, X=max(x_cd_m2, 0.0), Z=max(z_cd_m2, 0.0)) if y_cd_m2 > 0 else UNDER_RANGE


def from_scientific_xyz(text: str) -> Reading | None:
    """Parse "9.505e+01,1.000e+02,1.089e+02". A field of another width than the rest has lost or gained a byte."""
    fields = [_SCIENTIFIC.fullmatch(field) for field in text.split(",")]
    whole = [field for field in fields if field]
    if len(fields) != 3 or len(whole) != 3 or len({(len(field[1]), len(field[2])) for field in whole}) != 1:
        return None
    return from_xyz(*(float(field[0]) for field in whole))
