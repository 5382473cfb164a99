"""Which columns of a response table hold the codes and which the readings."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from calibrator.formats.dialect import HEX_COLOUR
from calibrator.formats.numbers import cd_m2_per_unit, parse_number
from calibrator.formats.readings import tristimulus_columns
from calibrator.formats.table import Table, is_value
from calibrator.model.errors import InputError

CHANNEL_WORDS = {
    **dict.fromkeys(["grey", "gray", "white", "w", "k", "black", "neutral", "all", "bw"], "grey"),
    **{"red": "red", "r": "red", "green": "green", "g": "green", "blue": "blue", "b": "blue"},
}
PRIMARIES = ("red", "green", "blue")
REMEDY = "Choose the columns with --code-column and --reading-column, by name or by number from 1."

# In order of how surely they mean the code.
_CODE_NAMES = (
    r"(^| )(codes?|ddl|dac|cv|drive|driving|input|signal|stimulus|ire)\b",
    r"level|\b(rgb|pixel|gun|percent|pct|digital)",
    r"intensit|\bvalues?\b",
)
_READING_NAME = re.compile(r"^lum|\b(lumin|lum\b|lv\b|meas|reading|output|brightness)|^(l|y ?\d+|l ?\d+)$")
_NOT_MEASURED = re.compile(
    r"\b(sd|std|stdev|dev|sem|var|err|error|target|expected|ideal|fit|fitted|model|delta|time|date)\b"
)
_COUNTER_NAME = re.compile(r"|n|i|no|nr|id|idx|index|row|step|trial|sample|patch|number|sample id")


@dataclass(frozen=True)
class ResponseColumns:
    """``codes`` is one column, or three for red, green and blue. A ``channel`` column names each row's ramp."""

    codes: tuple[int, ...]
    readings: dict[str, list[int]]
    channel: int | None = None


def find_columns(table: Table, code_column: str | None, reading_columns: Sequence[str]) -> ResponseColumns:
    chosen = [_chosen(table, name) for name in reading_columns]
    names = table.names + [""] * (table.width - len(table.names))
    if names[:2] == ["a", "b"]:
        names = ["unnamed"] * table.width  # lettered columns, where b is not blue
    numeric = [column for column in range(table.width) if _mostly(table, column, is_value) and column not in chosen]
    candidates = [column for column in numeric if not _NOT_MEASURED.search(names[column])]
    named = chosen or _named_readings(table, names, candidates)
    codes = (_chosen(table, code_column),) if code_column else _codes(table, names, candidates, named)
    rest = [column for column in candidates if column not in codes]
    channel = next((column for column in range(table.width) if _mostly(table, column, _is_channel_word)), None)
    by_channel = [column for column in rest if _channel(names[column]) and _is_luminance(table, column)]
    readings = chosen or sorted({*by_channel, *named} - {*codes}) or _unnamed_readings(table, names, rest, codes)
    if not codes or not readings:
        raise InputError(f"{table.path} needs a column of codes and one of readings. {REMEDY}")
    grouped: dict[str, list[int]] = {}
    for column in readings:
        grouped.setdefault(_channel(names[column]) or "grey", []).append(column)
    return ResponseColumns(codes, grouped, channel)


def holds_colours(table: Table, column: int) -> bool:
    return _mostly(table, column, HEX_COLOUR.fullmatch)


def _chosen(table: Table, name: str) -> int:
    headings = table.header.cells
    for same in (lambda heading: heading == name, lambda heading: heading.lower() == name.lower()):
        if len(found := [column for column, heading in enumerate(headings) if same(heading)]) == 1:
            return found[0]
    if name.isdecimal() and 1 <= int(name) <= table.width:
        return int(name) - 1
    if (column := table.column(name.lower())) is not None:
        return column
    raise InputError(
        f'{table.path} has no column "{name}". Use 1 to {table.width}' + f" or one of {headings}." * bool(headings)
    )


def _mostly(table: Table, column: int, test: Callable[[str], object]) -> bool:
    cells = [row[column] for row in table.rows[:: 1 + len(table.rows) // 200] if row[column]]
    return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)


def _is_channel_word(cell: str) -> bool:
    return cell.lower() in CHANNEL_WORDS


def _channel(name: str) -> str | None:
    """The ramp that a heading such as "red", "Y_blue" or "G2" names."""
    channels = {CHANNEL_WORDS[word] for word in re.findall(r"[a-z]+", name) if word in CHANNEL_WORDS}
    return channels.pop() if len(channels) == 1 else None


def _is_luminance(table: Table, column: int) -> bool:
    """False for the chromaticity in a heading such as "red x", and for a grey level."""
    name = table.names[column]
    letters = set(re.findall(r"(?<![A-Za-z])[xyzXZuv](?![A-Za-z])", table.header[column]))
    return not letters and not re.search(r"level|code|index", name)


def _named_readings(table: Table, names: Sequence[str], candidates: Sequence[int]) -> list[int]:
    named = [
        column
        for column in candidates
        if (_READING_NAME.search(names[column]) or cd_m2_per_unit(table.header[column]))
        and names[column] not in ("x", "z")
        and not re.search(r"\b(no|nr|number|id|index)$", names[column])
    ]
    if not named and (luminance := tristimulus_columns(table)[0]) in candidates:
        return [luminance] if luminance is not None else []
    # A column in cd/m² wins over its copy in other units.
    in_candelas = [column for column in named if cd_m2_per_unit(table.header[column]) == 1]
    return in_candelas or [column for column in named if not re.search(r"\b(rel|norm)", names[column])] or named


def _codes(table: Table, names: Sequence[str], candidates: Sequence[int], readings: Sequence[int]) -> tuple[int, ...]:
    others = [column for column in candidates if column not in readings]
    if colours := [column for column in others if holds_colours(table, column)]:
        return (colours[0],)
    triple = [column for primary in PRIMARIES for column in others if _channel(names[column]) == primary]
    rest = [column for column in others if column not in triple]
    by_name = [column for pattern in _CODE_NAMES for column in rest if re.search(pattern, names[column])]
    if len(triple) == 3 and readings and _share_a_scale(table, triple):
        return tuple(triple)
    if not by_name and not readings and len(rest) == 2 and [_spans_8_bits(table, c) for c in rest] == [False, True]:
        return (rest[1],)
    plain = [column for column in rest if not (table.header.cells and _COUNTER_NAME.fullmatch(names[column]))]
    # "Step" or "index" is the code only where nothing else can be.
    return tuple((by_name or (plain if readings or len(plain) > 1 else rest))[:1] or rest[:1])


def _spans_8_bits(table: Table, column: int) -> bool:
    numbers = [float(parse_number(row[column]) or 0) for row in table.rows]
    return (min(numbers), max(numbers)) == (0, 255) and all(number.is_integer() for number in numbers)


def _share_a_scale(table: Table, columns: Sequence[int]) -> bool:
    """Red, green and blue codes take the same values; their luminances do not."""
    red, green, blue = ({row[column] for row in table.rows} for column in columns)
    return 2 * len(red & green & blue) > min(map(len, (red, green, blue)))


def _unnamed_readings(table: Table, names: Sequence[str], rest: Sequence[int], codes: Sequence[int]) -> list[int]:
    if codes and holds_colours(table, codes[0]) and not table.header.cells:
        # pacsDisplay: step, luminance, colour, then further columns.
        if before := [column for column in rest if column < codes[0] and not _counts_rows(table, column)]:
            return before[-1:]
        return [column for column in rest if column > codes[0]]
    return [column for column in rest if not (table.header[column] and _COUNTER_NAME.fullmatch(names[column]))]


def _counts_rows(table: Table, column: int) -> bool:
    numbers = sorted(parse_number(row[column]) or 0 for row in table.rows)
    return all(number.is_integer() for number in map(float, numbers)) and all(a < b for a, b in pairwise(numbers))
