"""The one reader of tables: it finds the header and the rows, and reads their numbers."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from calibrator.formats.dialect import (
    DELIMITERS,
    HEX_COLOUR,
    Row,
    comment_text,
    sniff_delimiter,
    split_line,
    split_rows,
)
from calibrator.formats.guesses import guessed
from calibrator.formats.limits import check_table_size
from calibrator.formats.numbers import decimal_marks, parse_number, reads_two_ways, without_luminance_unit
from calibrator.formats.text import read_text
from calibrator.formats.workbook import is_workbook, workbook_text
from calibrator.model.errors import InputError

_NO_VALUE = re.compile(r"[-+]?nan|#?n/?a|null|none|[-–—?]*", re.IGNORECASE)
_BRACKETS = re.compile(r"\(.{0,80}?\)|\[.{0,80}?\]")
_SHAPE_ROWS = 1000


@dataclass(frozen=True)
class Table:
    """``header`` has no cells if the file has none. ``preamble`` holds the other lines above the first row."""

    path: Path
    delimiter: str
    header: Row
    rows: tuple[Row, ...]
    preamble: tuple[str, ...] = ()
    stated_decimal_mark: str | None = None
    _marks: dict[int | None, set[str]] = field(default_factory=dict, init=False, repr=False, compare=False)

    @property
    def names(self) -> list[str]:
        """The headings in lower case, without units in brackets and with single spaces between words."""
        return [plain_name(heading) for heading in self.header.cells]

    @property
    def width(self) -> int:
        return max(len(row.cells) for row in (self.header, *self.rows))

    def column(self, *names: str) -> int | None:
        """The column that has one of these plain names; the earlier name wins."""
        present = self.names
        for name in names:
            if present.count(name) > 1:
                raise self.error(self.header, f'two columns are named "{name}". Rename or remove one.')
            if name in present:
                return present.index(name)
        return None

    def label(self, column: int) -> str:
        return f'column "{self.header[column]}"' if self.header[column] else f"column {column + 1}"

    def number(self, row: Row, column: int, text: str | None = None) -> float:
        """The cell's value, or NaN if it is empty or says so. ``text`` replaces a cell that had a unit in it."""
        text = row[column] if text is None else text
        value = parse_number(text)
        if value is None and is_blank(text):
            return math.nan
        if value is None or not math.isfinite(value):
            raise self.error(row, f'"{row[column]}" in {self.label(column)} is not a number. Correct it.')
        if not reads_two_ways(text):
            return value
        mark = "," if "," in text else "."
        if self.stated_decimal_mark:
            return value if mark == self.stated_decimal_mark else float(round(value * 1000))
        if self.decimal_mark(column) != mark:
            raise self.error(
                row,
                f'"{text}" in {self.label(column)} can mean {value:g} or {value * 1000:.0f}. '
                f"Write it as {text}0 or {value * 1000:.0f}.",
                AmbiguousNumberError,
            )
        if mark == ",":
            guessed(f"Took the commas in {self.path} for decimal marks.")
        return value

    def decimal_mark(self, column: int) -> str | None:
        """What the column's numbers use, or else the table's, or else its dialect. None if they are mixed."""
        marks = self._marks_in(column) or self._marks_in(None) or {"," if self.delimiter == ";" else "."}
        return next(iter(marks)) if len(marks) == 1 else None

    def error(self, row: Row, message: str, kind: type[InputError] = InputError) -> InputError:
        return kind(f"{self.path}, line {row.line}: {message}")

    def _marks_in(self, column: int | None) -> set[str]:
        if column not in self._marks:
            cells = (cell for row in self.rows for cell in (row.cells if column is None else [row[column]]))
            self._marks[column] = decimal_marks(map(_without_unit, cells))
        return self._marks[column]


class AmbiguousNumberError(InputError):
    """Stating the decimal mark would settle it."""


def is_blank(cell: str) -> bool:
    """Empty, or a way to write that there is no value, such as NaN."""
    return bool(_NO_VALUE.fullmatch(cell))


def is_value(cell: str) -> bool:
    """A number, with or without a unit, or a colour."""
    return (
        parse_number(cell) is not None
        or bool(HEX_COLOUR.fullmatch(cell))
        or parse_number(_without_unit(cell)) is not None
    )


def plain_name(heading: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", without_luminance_unit(_BRACKETS.sub(" ", heading)).lower()))


def read_table(path: Path, decimal_mark: str | None = None) -> Table:
    return parse_table(path, table_text(path), decimal_mark=decimal_mark)


def table_text(path: Path, sheet: str | None = None) -> str:
    """The text of a table, or of a workbook's sheet, if it is within the limits."""
    if sheet is not None and not is_workbook(path):
        raise InputError(f"{path} is no .xlsx workbook. Leave out --sheet.")
    text = workbook_text(path, sheet) if is_workbook(path) else read_text(path)
    check_table_size(path, text.count("\n"), 0, 0)
    gaps = max(text.count(delimiter) for delimiter in DELIMITERS[:-1])
    check_table_size(path, 0, gaps, max(map(len, lines := text.split("\n"))))
    check_table_size(path, 0, sum(len(line.split()) for line in lines), 0)
    return text


def parse_table(path: Path, text: str, key: str | None = None, decimal_mark: str | None = None) -> Table:
    """With a ``key``, the header is the first line that has this name. Without, it is found above the numbers."""
    lines = text.split("\n")
    delimiter, header, rows = _below_key(path, lines, key) if key else _around_numbers(path, lines)
    above = lines[: rows[0].line - 1 if rows else header.line]
    preamble = tuple(line for number, line in enumerate(above, 1) if line.strip() and number != header.line)
    # Joined files repeat their header.
    body = tuple(row for row in rows if row.cells != header.cells)
    table = Table(path, delimiter, header, body, preamble, decimal_mark)
    _check_widths(table)
    return table


def _check_widths(table: Table) -> None:
    """A number beyond the header's end means that cells have shifted, most often at a decimal comma."""
    if not table.header.cells:
        return
    width = len(table.header.cells)
    for row in table.rows:
        if any(is_value(cell) for cell in row.cells[width:]):
            raise table.error(
                row,
                f"there are {len(row.cells)} cells, but the header on line {table.header.line} has {width}. "
                "Name every column; with commas between the cells, write decimals with a point.",
            )


def _below_key(path: Path, lines: Sequence[str], key: str) -> tuple[str, Row, list[Row]]:
    """A title may hold the key as a word, so spaces are the last resort, and comments come after other lines."""
    texts = [(number, line) for number, line in enumerate(lines, 1) if key in line.lower()]
    plain = [(number, line) for number, line in texts if comment_text(line) is None]
    comments = [(number, text) for number, line in texts if (text := comment_text(line))]
    for candidates, delimiters in [(plain, DELIMITERS[:-1]), (plain[::-1], " "), (comments[::-1], DELIMITERS)]:
        found = [
            (delimiter, Row(number, number, cells))
            for number, line in candidates
            for delimiter in delimiters
            if len(cells := _headings(line, delimiter)) > 1 and key in map(plain_name, cells)
        ]
        for delimiter, header in found:
            # "ID,1234" above the table is a note about the display.
            if not any(map(is_value, header.cells)):
                below = [""] * header.line + list(lines[header.line :])
                return delimiter, header, split_rows(path, below, delimiter)
    raise InputError(f'{path} has no header with a column named "{key}". Add a first line that names the columns.')


def _around_numbers(path: Path, lines: Sequence[str]) -> tuple[str, Row, list[Row]]:
    delimiter = sniff_delimiter(lines)
    rows = split_rows(path, lines, delimiter)
    sample = [row for row in rows[-_SHAPE_ROWS:] if any(map(is_value, row.cells))]
    counts = Counter(column for row in sample for column, cell in enumerate(row.cells) if is_value(cell))
    if not counts:
        raise InputError(f"{path} holds no table of numbers. Check that it is the right file.")
    numeric = sorted(column for column, count in counts.items() if 2 * count > max(counts.values()))
    width = Counter(len(row.cells) for row in reversed(sample)).most_common(1)[0][0]

    def is_data(row: Row) -> bool:
        words = sum(not is_value(row[column]) and not is_blank(row[column]) for column in numeric)
        return is_value(row[numeric[0]]) and (len(row.cells) == width or (not words and len(row.cells) > 1))

    start = next((index for index, row in enumerate(rows) if is_data(row)), None)
    if start is None:
        raise InputError(f"{path}: its rows have no columns in common. Save it as CSV, with a header.")
    header = _header_above(lines, rows[:start], rows[start], delimiter, numeric, width)
    while start and rows[start - 1].line > header.line and _is_damaged_row(rows[start - 1], header, width):
        start -= 1
    return delimiter, header, rows[start:]


def _is_damaged_row(row: Row, header: Row, width: int) -> bool:
    """A first row with a gap or a typing error must not pass as a title, as "Gamma, 2.2" does."""
    if not any(map(is_value, row.cells)):
        return False
    return bool(header.cells) or (len(row.cells) <= width and not any(re.search(r"[^\W\d]{2}", c) for c in row.cells))


def _header_above(
    lines: Sequence[str], titles: Sequence[Row], first: Row, delimiter: str, numeric: Sequence[int], width: int
) -> Row:
    """The nearest line of names above the first row, with a line of units below it merged in."""
    units = Row(0, 0, ())
    for title in reversed(titles[-3:]):
        cells = _headings(lines[title.line - 1], delimiter, width) if delimiter == " " else title.cells
        if not any(plain_name(cell.replace("%", "")) for cell in cells):
            units = title
        elif _are_names(cells) and (len(cells) == width or (delimiter != " " and len(cells) > min(numeric[-1], 1))):
            merged = (f"{cell} ({units[column]})" if units[column] else cell for column, cell in enumerate(cells))
            return Row(title.line, title.last_line, tuple(merged))
    comments = [
        (number, text) for number, line in enumerate(lines[: first.line - 1], 1) if (text := comment_text(line))
    ]
    for number, text in comments[-1:]:
        if len(cells := _headings(text, delimiter, width)) == width and _are_names(cells):
            return Row(number, number, cells)
    return Row(0, 0, ())


def _are_names(cells: Sequence[str]) -> bool:
    """Repeated readings may be headed 1, 2, 3."""
    numbers = [cell for cell in cells if is_value(cell)]
    return not numbers or (len(cells) > len(numbers) > 1 and numbers == [str(n + 1) for n in range(len(numbers))])


def _headings(line: str, delimiter: str, width: int | None = None) -> tuple[str, ...]:
    """Among spaces, a unit stays with its name, and wider gaps part names of several words."""
    cells = split_line(line, delimiter)
    if delimiter != " ":
        return cells
    if len(spaced := tuple(re.split(r"\s{2,}|\t", line.strip()))) == width != len(cells):
        return spaced
    joined: list[str] = []
    for cell in cells:
        if joined and not plain_name(cell) and cell != "%":
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return tuple(joined)


def _without_unit(cell: str) -> str:
    return without_luminance_unit(cell).removesuffix("%").strip() if cell[:1].isdigit() and not cell.isdigit() else cell
