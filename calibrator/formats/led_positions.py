"""A list of LED positions in LCD pixels."""

import math
from pathlib import Path

from calibrator.formats.dialect import Row
from calibrator.formats.guesses import guessed
from calibrator.formats.table import Table, read_table
from calibrator.model.errors import InputError

_INDEX_NAMES = ("index", "idx", "led", "led index", "led number", "id", "number", "no", "nr", "n", "i")
_OTHER_UNITS = ("mm", "cm", "inch", "%")


def read_led_positions(path: Path) -> tuple[tuple[float, float], ...]:
    """(x, y) of each LED, in the order of the index column if there is one, or else of the rows."""
    table = read_table(path)
    index, x, y = _columns(table)
    if not table.header.cells:
        guessed(f"{path} has no header. Took its columns for {'x and y' if index is None else 'index, x and y'}.")
    rows = table.rows if index is None else _in_index_order(table, index)
    return tuple((_required(table, row, x), _required(table, row, y)) for row in rows)


def _columns(table: Table) -> tuple[int | None, int, int]:
    if not table.header.cells:
        if table.width not in (2, 3):
            raise InputError(f"{table.path} has {table.width} columns and no header. Head the positions x and y.")
        return (None, 0, 1) if table.width == 2 else (0, 1, 2)
    x, y = (table.column(axis, f"{axis} px", f"{axis} pixels", f"pos {axis}", f"{axis} pos") for axis in "xy")
    if x is None or y is None:
        raise table.error(table.header, 'there are no columns "x" and "y". Give them these names, in LCD pixels.')
    if any(unit in table.header[column].lower() for unit in _OTHER_UNITS for column in (x, y)):
        raise table.error(table.header, "the positions are not in LCD pixels. Divide them by the pixel pitch.")
    index = table.column(*_INDEX_NAMES)
    return (0 if index is None and table.header[0] in ("", "#") and table.rows[0][0] else index), x, y


def _in_index_order(table: Table, column: int) -> list[Row]:
    rows: dict[float, Row] = {}
    remedy = "Number the LEDs from 0 or 1 without gaps, or give only the columns x and y."
    for row in table.rows:
        index = _required(table, row, column)
        if not index.is_integer():
            raise table.error(row, f'the index "{row[column]}" is not a whole number. {remedy}')
        if index in rows:
            raise table.error(row, f"index {index:g} is also on line {rows[index].line}. {remedy}")
        rows[index] = row
    first = 0 if 0 in rows else 1
    if missing := [index for index in range(first, first + len(rows)) if index not in rows]:
        raise InputError(f"{table.path}: {table.label(column)} has no index {missing[0]}. {remedy}")
    if first:
        guessed(f"{table.path} numbers the LEDs from 1. Its first is called LED 0 from here on.")
    return [rows[index] for index in sorted(rows)]


def _required(table: Table, row: Row, column: int) -> float:
    value = table.number(row, column)
    if math.isnan(value):
        raise table.error(row, f"{table.label(column)} has no value. Fill it in.")
    return value
