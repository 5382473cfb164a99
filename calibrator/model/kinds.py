"""The kinds of backlight. Each has a class for its description and one for its part of a profile."""

import json
import pkgutil
from typing import Any, ClassVar, Self

from pydantic import PlainSerializer, PlainValidator, ValidationInfo

from calibrator.model.record import Record

DEFAULT_KIND = "leds"

# Named, not imported, because they build on the classes that hold them.
KINDS = {
    "leds": {"description": "display:LedArray", "fitted": "backlight:LedBacklight"},
    "projector": {"description": "projector:Projector", "fitted": "projector_backlight:ProjectorBacklight"},
    "rgb-leds": {"description": "rgb_leds:RgbLedArray", "fitted": "rgb_backlight:RgbBacklight"},
    "rp-lcd": {"description": "rp_lcd:RpLedArray", "fitted": "rp_backlight:RpBacklight"},
}


class OfAKind(Record):
    """Its ``kind`` says which subclass a stored table is."""

    role: ClassVar[str]
    kind: str

    @classmethod
    def of_kind(cls, kind: object) -> type[Self]:
        if not isinstance(kind, str) or kind not in KINDS:
            raise ValueError(f"kind is {json.dumps(kind, default=str)}, but must be one of: {', '.join(KINDS)}")
        return pkgutil.resolve_name(f"calibrator.model.{KINDS[kind][cls.role]}")

    @classmethod
    def class_for(cls, content: object) -> type[Self]:
        return cls.of_kind(content.get("kind", DEFAULT_KIND) if isinstance(content, dict) else DEFAULT_KIND)


def by_kind(base: type[OfAKind]) -> PlainValidator:
    def validate(value: Any, info: ValidationInfo) -> OfAKind:
        if isinstance(value, base):
            return value
        if info.mode == "json":
            return base.class_for(value).model_validate_json(json.dumps(value), strict=True)
        return base.class_for(value).model_validate(value)

    return PlainValidator(validate)


AS_ITS_KIND = PlainSerializer(
    lambda record, info: record.model_dump(mode=info.mode, exclude_none=info.exclude_none), return_type=Any
)
