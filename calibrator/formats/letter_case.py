"""Keys and keywords of a description or profile, in any letter case."""

from contextlib import suppress
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel

from calibrator.model.kinds import OfAKind


def in_declared_case(annotation: object, content: Any) -> Any:
    """Parsed TOML or JSON, spelt as its type spells it. Names and notes stay as they are."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return _table(annotation, content) if isinstance(content, dict) else content
    if get_origin(annotation) is Literal:
        return content.lower() if isinstance(content, str) and content.lower() in get_args(annotation) else content
    if get_origin(annotation) is tuple and isinstance(content, list):
        item_type = get_args(annotation)[0]
        return [in_declared_case(item_type, item) if isinstance(item, dict) else item for item in content]
    if get_origin(annotation) is not dict:
        for alternative in get_args(annotation):
            content = in_declared_case(alternative, content)
    return content


def _table(record_class: type[BaseModel], content: dict[str, Any]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in content.items():
        if key.lower() in table:
            raise ValueError(f'the key "{key}" appears twice, in different letter case')
        table[key.lower()] = value
    if issubclass(record_class, OfAKind):
        if isinstance(table.get("kind"), str):
            table["kind"] = table["kind"].lower()
        with suppress(ValueError):
            record_class = record_class.class_for(table)
    fields = record_class.model_fields
    return {
        key: in_declared_case(fields[key].annotation, value) if key in fields else value for key, value in table.items()
    }
