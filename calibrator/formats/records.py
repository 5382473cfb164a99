"""Records in files: strict validation with one plain message, and versioned JSON."""

import difflib
import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from calibrator.formats.atomic import write_text
from calibrator.formats.letter_case import in_declared_case
from calibrator.formats.limits import MAX_NESTING
from calibrator.formats.text import read_text
from calibrator.model.errors import InputError
from calibrator.model.kinds import OfAKind

RecordT = TypeVar("RecordT", bound=BaseModel)
Location = Sequence[str | int]

_LONGEST_QUOTE = 60
_EXPECTED = {
    "int_type": "a whole number, without quotes or a decimal point",
    "float_type": "a number, without quotes or a unit",
    "finite_number": "a finite number",
    "string_type": "text in double quotes",
    "bool_type": "true or false",
    "tuple_type": "a list in square brackets",
    "list_type": "a list in square brackets",
    "model_type": "a table of keys and values",
    "dict_type": "a table of keys and values",
    "literal_error": "{expected}",
    "greater_than": "above {gt:g}",
    "greater_than_equal": "at least {ge:g}",
    "less_than": "below {lt:g}",
    "less_than_equal": "at most {le:g}",
    "too_long": "a list of at most {max_length} values, with points as decimal marks",
    "too_short": "a list of at least {min_length} values",
}


def tidied(record_class: type[BaseModel], content: object, source: str | Path) -> Any:
    """A file's parsed content in the record's own letter case, if it is not nested too deeply to work on."""
    level = [content]
    for _ in range(MAX_NESTING + 1):
        inner = (each.values() if isinstance(each, dict) else each for each in level if isinstance(each, dict | list))
        level = [item for items in inner for item in items if isinstance(item, dict | list)]
    if level:
        raise InputError(f"{source} is nested beyond the limit of {MAX_NESTING}. Check that it is the right file.")
    try:
        return in_declared_case(record_class, content)
    except ValueError as error:
        raise InputError(f"{source}: {error}. Remove one.") from None


def validated(record_class: type[RecordT], content: object, source: str | Path) -> RecordT:
    """Build a record from parsed TOML or JSON, or raise an InputError that names ``source`` and the key."""
    try:
        # Strict JSON mode takes lists for tuples and 1 for 1.0, but neither true nor "1" for a number.
        return record_class.model_validate_json(json.dumps(content, default=str), strict=True)
    except ValidationError as error:
        # A misspelt key is also a missing one, and the misspelling is what needs mending.
        first = min(error.errors(), key=lambda details: details["type"] != "extra_forbidden")
        raise InputError(f"{source}: {_explain(record_class, content, first)}") from None


def read_record(path: Path, record_class: type[RecordT], newest_format: int) -> RecordT:
    """Read a JSON object whose ``format`` is at most ``newest_format``."""
    text = read_text(path)
    try:
        content = json.loads(text, object_pairs_hook=_without_repeats)
    except RecursionError:
        raise InputError(f"{path} is nested beyond the limit of {MAX_NESTING}. Restore it from a copy.") from None
    except ValueError as error:
        raise InputError(f"{path} is not valid JSON: {error}. Mend it, or restore it from a copy.") from None
    content = tidied(record_class, content, path)
    version = content.get("format") if isinstance(content, dict) else None
    if type(version) is not int or version < 1:
        raise InputError(
            f'{path} is not a {record_class.__name__.lower()} file: it lacks a version such as "format": '
            f"{newest_format}. Check that this is the right file."
        )
    if version > newest_format:
        raise InputError(
            f"{path} has format {version}, but this release reads up to format {newest_format}. Upgrade calibrator."
        )
    return validated(record_class, content, path)


def write_record(path: Path, record: BaseModel) -> None:
    write_text(path, _indented(record.model_dump(mode="json")) + "\n")


def did_you_mean(word: str, known: Sequence[str]) -> str:
    """A question that ends in a space, or nothing if no known word is close."""
    word = word.lower()
    close = difflib.get_close_matches(word, known, n=1, cutoff=0.7) or [name for name in known if word in name]
    return f'Did you mean "{close[0]}"? ' if close else ""


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content: dict[str, Any] = {}
    for key, value in pairs:
        if key in content:
            raise ValueError(f'the key "{key}" appears twice')
        content[key] = value
    return content


def _indented(value: object, margin: str = "") -> str:
    """JSON with one key to a line, and a list of numbers on one line."""
    inner = margin + "  "
    if isinstance(value, dict) and value:
        lines = [f"{inner}{_indented(key)}: {_indented(item, inner)}" for key, item in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{margin}}}"
    if isinstance(value, list) and not all(isinstance(item, int | float) for item in value):
        return "[\n" + ",\n".join(inner + _indented(item, inner) for item in value) + f"\n{margin}]"
    return json.dumps(value, ensure_ascii=False, allow_nan=False)


def _explain(record_class: type[BaseModel], content: object, error: ErrorDetails) -> str:
    location, kind, context = error["loc"], error["type"], error.get("ctx", {})
    key = _dotted(location)
    if kind == "extra_forbidden":
        return f'unknown key "{key}". {_remedy_for_unknown(record_class, content, location)}'
    if kind == "missing" and isinstance(location[-1], int):
        return f'"{_dotted(location[:-1])}" has too few values: {_quoted(error["input"])}. Add the missing ones.'
    if kind == "missing":
        return f'the key "{key}" is missing. Add it.'
    if kind in _EXPECTED:
        expected = _EXPECTED[kind].format(**context).replace("'", '"')
        return f'"{key}" is {_quoted(error["input"])}, but must be {expected}.'
    reason = context.get("error", error["msg"])
    return f'in "{key}": {reason}.' if key else f"{reason}."


def _remedy_for_unknown(record_class: type[BaseModel], content: object, location: Location) -> str:
    *table, unknown = (part for part in location if isinstance(part, str))
    keys = list(_keys(record_class, content))
    if homes := [".".join(key[:-1]) for key in keys if key[-1] == unknown]:
        places = " or ".join(f'under "{home}"' if home else "at the top, before any table" for home in homes)
        return f"Move it: it belongs {places}."
    siblings = [key[-1] for key in keys if key[:-1] == table]
    return f"{did_you_mean(unknown, siblings)}The keys there are: {', '.join(siblings)}."


def _keys(annotation: object, content: object) -> Iterator[list[str]]:
    """The path of every key within a record's type."""
    if isinstance(annotation, type) and issubclass(annotation, OfAKind):
        with suppress(ValueError):
            annotation = annotation.class_for(content)
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            yield [name]
            inner = content.get(name) if isinstance(content, dict) else None
            yield from ([name, *rest] for rest in _keys(field.annotation, inner))
    else:
        for argument in dict.fromkeys(get_args(annotation)):
            yield from _keys(argument, content)


def _dotted(location: Location) -> str:
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in location).lstrip(".")


def _quoted(value: object) -> str:
    text = json.dumps(value, ensure_ascii=False, default=str)
    return text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "…"
