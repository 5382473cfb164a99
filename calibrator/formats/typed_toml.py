"""TOML as people type it. A line that is no TOML is mended only if it can mean just one thing."""

import re
import tomllib
from typing import Any

from calibrator.formats.guesses import guessed
from calibrator.formats.limits import MAX_NESTING
from calibrator.formats.numbers import reads_two_ways
from calibrator.model.errors import InputError

_MOST_MENDED_LINES = 100
_DEEP_KEY = re.compile(rf"""^[ \t\[]{{0,80}}(?:[\w"'-]++[ \t]*+\.[ \t]*+){{{MAX_NESTING}}}""", re.MULTILINE)
_PAIR = re.compile(r"(\s*+[\w.-]++\s*+=\s*+)([^#]*+)(#.*)?")
_NUMBER = re.compile(r"[-+]?\d+([.,]\d+)?")
_CURLY_TEXT = re.compile(r'[“„"]([^“”„"]*)[”“"]')


def parse_toml(text: str, source: str) -> dict[str, Any]:
    if _DEEP_KEY.search(text):
        raise InputError(
            f"{source} has keys nested beyond the limit of {MAX_NESTING}. Check that it is the right file."
        )
    lines, mended = text.split("\n"), 0
    while True:
        try:
            return tomllib.loads("\n".join(lines))
        except RecursionError:
            raise InputError(f"{source} has lists nested beyond the limit of {MAX_NESTING}.") from None
        except ValueError as error:
            place = re.search(r"at line (\d+)", str(error))
            number = int(place[1]) if place else len(lines)
            line = _mended(lines[number - 1])
            if line.strip() == lines[number - 1].strip() or (mended := mended + 1) > _MOST_MENDED_LINES:
                raise InputError(
                    f"{source} is not valid TOML: {error}. Write each key once, as key = value, with text in straight "
                    "double quotes, a point as the decimal mark, and no mark between thousands."
                ) from None
            guessed(f"Took line {number} of {source} for: {line.strip()}")
            lines[number - 1] = line


def _mended(line: str) -> str:
    line = line.replace("\u00a0", " ")
    if not (pair := _PAIR.fullmatch(line)):
        return line
    value = pair[2].strip()
    if value.lower() in ("true", "false"):
        return pair[1] + value.lower()
    if text := _CURLY_TEXT.fullmatch(value):
        return f'{pair[1]}"{text[1]}"'
    is_list = value.startswith("[") and value.endswith("]")
    numbers = [number.strip() for number in value[1:-1].split(";")] if is_list else [value]
    if all(_NUMBER.fullmatch(number) and (is_list or not reads_two_ways(number)) for number in numbers):
        written = ", ".join(number.replace(",", ".") for number in numbers)
        return pair[1] + (f"[{written}]" if is_list else written)
    return line
