"""A run's readings.csv, which this program, a person or a spreadsheet may have written."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from calibrator.formats.atomic import write_bytes
from calibrator.formats.dialect import Row, join_cells
from calibrator.formats.numbers import cd_m2_per_unit, format_number, without_luminance_unit
from calibrator.formats.table import Table, is_blank, parse_table, table_text
from calibrator.formats.text import TextFile, read_text_file
from calibrator.model.reading import Reading, Status

_NEW_FILE = TextFile("id,Y,X,Z,status\n")
_UNDER_RANGE = re.compile(r"under([-_ ]?(range|flow))?|too[-_ ](dark|low)|low?|<.*|[-+]?nan", re.IGNORECASE)
_OVER_RANGE = re.compile(r"over([-_ ]?(range|flow|load))?|too[-_ ](bright|high)|hi(gh)?|ol|>.*|\+?inf", re.IGNORECASE)
_OK = ("", "ok", "good", "done", "valid")
# Noise around a zeroed meter's black is far smaller than this; -1 and below are error codes.
_LOWEST_CD_M2 = -0.5


@dataclass(frozen=True)
class _Columns:
    id: int
    Y: int
    X: int | None
    Z: int | None
    status: int | None
    unit: int | None


def range_status(text: str) -> Status | None:
    """The status that a word in place of a number stands for."""
    if _UNDER_RANGE.fullmatch(text):
        return "under-range"
    return "over-range" if _OVER_RANGE.fullmatch(text) else None


def read_readings(path: Path) -> dict[str, list[Reading]]:
    """Each step's readings in cd/m², in file order, under its id in lower case. Steps not yet taken are absent."""
    text = table_text(path) if path.exists() else ""
    table, columns = _parse(path, TextFile(text) if text.strip() else _NEW_FILE)
    readings: dict[str, list[Reading]] = {}
    for row in table.rows:
        if len(row.cells) == 1 and re.search(r"\d[,;\s]+[-.]?\d|[,;\t][-.]?\d", row[0]):
            raise table.error(row, "this row has another delimiter than the header. Use the same in both.")
        if reading := _reading(table, columns, row):
            if not row[columns.id]:
                raise table.error(row, "this reading has no id. Give it its step's id from plan.json.")
            readings.setdefault(row[columns.id].lower(), []).append(reading)
    return readings


def append_reading(path: Path, step_id: str, reading: Reading, replace: bool = False) -> None:
    """Add a row in the file's own dialect, encoding and unit. ``replace`` removes that step's earlier rows."""
    file = _load(path)
    table, columns = _parse(path, file)
    earlier = [row for row in table.rows if replace and row[columns.id].lower() == step_id.lower()]
    removed = {line for row in earlier for line in range(row.line, row.last_line + 1)}
    lines = [text for line, text in enumerate(file.text.removesuffix("\n").split("\n"), 1) if line not in removed]
    if reading.X is not None and columns.X is None:
        header = table.header.line - 1
        lines[header] = table.delimiter.join([lines[header].rstrip(table.delimiter + " "), "X", "Z"])
        table, columns = _parse(path, TextFile("\n".join(lines)))
    lines.append(join_cells(_cells(table, columns, step_id, reading), table.delimiter))
    write_bytes(path, file.encode("\n".join(lines) + "\n"))


def _load(path: Path) -> TextFile:
    file = read_text_file(path) if path.exists() else _NEW_FILE
    return file if file.text.strip() else _NEW_FILE


def _parse(path: Path, file: TextFile) -> tuple[Table, _Columns]:
    table = parse_table(path, file.text, key="id")
    y, x, z = tristimulus_columns(table)
    if y is None:
        raise table.error(
            table.header,
            'no column is clearly the luminance. Name exactly one "Y"; lower-case x and y are taken as coordinates.',
        )
    if (x is None) != (z is None):
        raise table.error(
            table.header, "a colorimeter gives both X and Z. Add the missing column, or rename the other."
        )
    return table, _Columns(table.column("id") or 0, y, x, z, table.column("status"), table.column("unit", "units"))


def tristimulus_columns(table: Table) -> tuple[int | None, int | None, int | None]:
    """The columns of Y, X and Z. Letter case matters only where x and y may be chromaticities or a spot."""
    names = table.names
    every = {letter: [column for column, name in enumerate(names) if name == letter] for letter in "yxz"}
    capitals = {
        letter: [column for column in columns if letter.upper() in table.header[column][:2]]
        for letter, columns in every.items()
    }
    named = table.column("luminance", "lv", "lum", "l")
    if len(every["y"]) == 1 and len(every["x"]) == len(every["z"]) <= 1 and (named is None or every["z"]):
        chosen = every if named is None or capitals["y"] else {"y": [named], "x": [], "z": []}
    elif named is not None and (len(capitals["y"]) != 1 or (capitals["x"] and not capitals["z"])):
        chosen = {"y": [named], "x": [], "z": []}
    else:
        chosen = capitals
    y, x, z = (chosen[letter][0] if len(chosen[letter]) == 1 else None for letter in "yxz")
    return y, x, z


def _reading(table: Table, columns: _Columns, row: Row) -> Reading | None:
    stated = row[columns.status]
    if status := range_status(stated) or range_status(row[columns.Y]):
        return Reading(status)
    y, x, z = (_luminance_cd_m2(table, columns, row, column) for column in (columns.Y, columns.X, columns.Z))
    if y is None:
        if x is not None or z is not None:
            raise table.error(row, "there is an X or Z but no Y. Check that the cells are in their columns.")
        return None
    if stated.lower() not in _OK:
        raise table.error(row, f'the status "{stated}" is unknown. Write ok, under-range or over-range.')
    if (x is None) != (z is None):
        raise table.error(row, "give both X and Z, or neither. With commas between cells, write decimals with a point.")
    if y < _LOWEST_CD_M2:
        raise table.error(row, f"Y = {row[columns.Y]} is no luminance. Write under-range or over-range, or retake it.")
    return Reading("ok", y, x, z)


def _luminance_cd_m2(table: Table, columns: _Columns, row: Row, column: int | None) -> float | None:
    if column is None or is_blank(row[column]):
        return None
    value = table.number(row, column, without_luminance_unit(row[column]))
    unit = cd_m2_per_unit(row[column]) or cd_m2_per_unit(row[columns.unit])
    if unit is None and row[columns.unit]:
        raise table.error(row, f'the unit "{row[columns.unit]}" is unknown. Use cd/m2 or fL.')
    if math.isnan(value):
        raise table.error(row, f"{table.label(column)} has a unit but no number. Add it, or empty the cell.")
    return value * (unit or _unit_cd_m2(table, column, columns.Y))


def _unit_cd_m2(table: Table, *columns: int) -> float:
    """The unit in the first of these headings that has one."""
    header = table.header
    for column in columns:
        if unit := cd_m2_per_unit(header[column]):
            return unit
        if re.search(r"[(\[]", header[column]):
            raise table.error(header, f"the unit of {table.label(column)} is unknown. Use cd/m2 or fL.")
    if any((cd_m2_per_unit(line) or 1) != 1 for line in table.preamble):
        raise table.error(header, 'a line above mentions foot-lamberts. Head the column "Y (fL)" or "Y (cd/m2)".')
    return 1.0


def _cells(table: Table, columns: _Columns, step_id: str, reading: Reading) -> list[str]:
    texts = {columns.id: step_id, columns.status: reading.status, columns.unit: "cd/m2"}
    if reading.status != "ok":
        texts[columns.Y] = reading.status if columns.status is None else ""
    else:
        mark = table.decimal_mark(columns.Y) or "."
        for column, value in [(columns.Y, reading.Y), (columns.X, reading.X), (columns.Z, reading.Z)]:
            if column is not None and value is not None:
                unit = _unit_cd_m2(table, column, columns.Y) if columns.unit is None else 1.0
                texts[column] = format_number(value / unit, mark)
    return [texts.get(column, "") for column in range(len(table.header.cells))]
