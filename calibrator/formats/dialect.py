"""Splitting text into rows of cells, and finding the delimiter that does so."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from calibrator.formats.numbers import parse_number
from calibrator.model.errors import InputError

DELIMITERS = ("\t", ";", "|", ",", " ")
HEX_COLOUR = re.compile(r"#[0-9a-f]{6}", re.IGNORECASE)

# "#102030" is a colour, "#REF!" is a spreadsheet's error, and "#," heads a column of row numbers.
_COMMENT = re.compile(
    r'\s*"?(#(?![0-9a-f]{6}\b|n/a\b|[a-z/0]+[!?](?![^"\t,;])|"?[,;\t]\s*"?[a-z])#*|//|%\s(?!\s*[,;]))', re.IGNORECASE
)
_WORD = re.compile(r'"((?:[^"]|"")*)"|(#\s.*)|(\S+)')
_DECIMAL_COMMA = re.compile(r"[-+−]?\d+(\.\d{3})*,\d+(e[-+]?\d+)?%?", re.IGNORECASE)
_SNIFFED_LINES = 400


@dataclass(frozen=True)
class Row:
    """``line`` counts from 1. A quoted cell can carry a row on to ``last_line``."""

    line: int
    last_line: int
    cells: tuple[str, ...]

    def __getitem__(self, column: int | None) -> str:
        """The cell, which is empty beyond the row's end and for a column that does not exist."""
        return self.cells[column] if column is not None and column < len(self.cells) else ""


def comment_text(line: str) -> str | None:
    """What follows the comment mark, or None if the line is no comment."""
    mark = _COMMENT.match(line)
    return line[mark.end() :].strip() if mark else None


def split_line(line: str, delimiter: str) -> tuple[str, ...]:
    if delimiter == " ":
        return tuple(word or quoted.replace('""', '"') for quoted, remark, word in _WORD.findall(line) if not remark)
    return _trimmed(next(csv.reader([line[: csv.field_size_limit()]], delimiter=delimiter, skipinitialspace=True), []))


def split_rows(path: Path, lines: Sequence[str], delimiter: str) -> list[Row]:
    """Every row that is neither empty nor a comment."""
    kept = [line if comment_text(line) is None else "" for line in lines]
    if delimiter == " ":
        rows = [Row(number, number, split_line(line, " ")) for number, line in enumerate(kept, 1)]
        return [row for row in rows if any(row.cells)]
    # A quote that is never closed shows by swallowing the added last line.
    reader = csv.reader((line + "\n" for line in [*kept, ""]), delimiter=delimiter, skipinitialspace=True)
    rows, first = [], 1
    try:
        for cells in reader:
            if trimmed := _trimmed(cells):
                rows.append(Row(first, reader.line_num, trimmed))
            first = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {first}: {error}. Check that this is a table, and its quotes.") from error
    if rows and rows[-1].last_line > len(kept):
        raise InputError(f"{path}, line {rows[-1].line}: a quote is never closed. Close it or remove it.")
    return rows


def join_cells(cells: Sequence[str], delimiter: str) -> str:
    if delimiter == " ":
        return " ".join(
            cell if re.fullmatch(r'[^\s"]+', cell) else '"' + cell.replace('"', '""') + '"' for cell in cells
        )
    line = io.StringIO()
    csv.writer(line, delimiter=delimiter, lineterminator="").writerow(cells)
    return line.getvalue()


def sniff_delimiter(lines: Sequence[str]) -> str:
    """The delimiter of the lines that hold numbers. Commas come late, because they may be decimal marks."""
    body = [line.strip(" ") for line in lines if re.search(r"\d", line) and comment_text(line) is None]
    body = body[-_SNIFFED_LINES:]
    for delimiter in DELIMITERS[:-1]:
        rows = [split_line(line, delimiter) for line in body if delimiter in line]
        parted = sum(len(row) > 1 and any(parse_number(cell) is not None for cell in row) for row in rows)
        if parted and 2 * len(rows) >= len(body) and not (delimiter == "," and _commas_are_decimal(body)):
            return delimiter
    return " "


def _commas_are_decimal(lines: Sequence[str]) -> bool:
    """Whether this is a table parted by spaces, with its commas inside numbers."""
    rows = [split_line(line, " ") for line in lines if "," in line]
    explained = sum(len(row) > 1 and all(_DECIMAL_COMMA.fullmatch(cell) for cell in row if "," in cell) for row in rows)
    return 2 * explained > len(rows)


def _trimmed(cells: Sequence[str]) -> tuple[str, ...]:
    stripped = [cell.strip() for cell in cells]
    while stripped and not stripped[-1]:
        stripped.pop()
    return tuple(stripped)
