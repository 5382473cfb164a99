"""A file of luminance readings against codes: any table, a pacsDisplay log, or ArgyllCMS's .ti3."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from calibrator.formats.cgats import CgatsPart, is_cgats, parse_cgats
from calibrator.formats.code_scale import code_scale
from calibrator.formats.dialect import HEX_COLOUR, Row
from calibrator.formats.numbers import CD_M2_PER_FOOT_LAMBERT, cd_m2_per_unit, parse_number, without_luminance_unit
from calibrator.formats.readings import range_status
from calibrator.formats.response_columns import (
    CHANNEL_WORDS,
    PRIMARIES,
    REMEDY,
    ResponseColumns,
    find_columns,
    holds_colours,
)
from calibrator.formats.table import AmbiguousNumberError, Table, is_value, parse_table, table_text
from calibrator.model.errors import InputError
from calibrator.model.record import Floats, Mask

_COLUMNS_AGREE = 0.04
_REPEATS_AGREE = 0.25


@dataclass(frozen=True)
class ResponseOptions:
    """What the user states, where the file leaves it open."""

    min_code: float | None = None
    max_code: float | None = None
    code_column: str | None = None
    reading_columns: Sequence[str] = ()
    decimal_mark: str | None = None
    sheet: str | None = None


@dataclass(frozen=True)
class Responses:
    """Drives from 0 to 1 and their readings, for grey, red, green or blue. ``unit`` is None if it is not stated."""

    ramps: dict[str, tuple[Floats, Floats]]
    unit: str | None
    notes: tuple[str, ...]


def read_responses(path: Path, options: ResponseOptions | None = None) -> Responses:
    options = options or ResponseOptions()
    text = table_text(path, options.sheet)
    try:
        if is_cgats(text):
            return _from_cgats(parse_cgats(path, text), options)
        table = parse_table(path, text, decimal_mark=options.decimal_mark)
        columns = find_columns(table, options.code_column, options.reading_columns)
        responses = _from_table(table, columns, options)
    except AmbiguousNumberError as error:
        raise InputError(f"{error} Or state the decimal mark with --decimal.") from None
    codes = ", ".join(map(table.label, columns.codes))
    readings = "; ".join(
        ("" if name == "grey" else f"{name} ") + "readings from " + ", ".join(map(table.label, group))
        for name, group in columns.readings.items()
    )
    return replace(responses, notes=(f"Took codes from {codes}; {readings}.", *responses.notes))


def _from_cgats(parts: Sequence[CgatsPart], options: ResponseOptions) -> Responses:
    first, table = parts[0], parts[0].table
    *codes, luminance = found = [table.column(name) for name in ("rgb r", "rgb g", "rgb b", "xyz y")]
    if luminance is None or None in found:
        raise table.error(
            table.header, "it needs the fields RGB_R, RGB_G, RGB_B and XYZ_Y. Give a display's .ti3 file."
        )
    if first.identifier == "CTI3" and options.max_code is None:
        options = replace(options, max_code=100)
    columns = ResponseColumns(tuple(column for column in codes if column is not None), {"grey": [luminance]})
    responses = _from_table(table, columns, options)
    notes, scale = list(responses.notes), _cgats_cd_m2_per_unit(first)
    if scale is None:
        notes.append("There is no LUMINANCE_XYZ_CDM2, so the values are relative, as in the file.")
    if any(part.identifier == "CAL" and _departure_from_identity(part.table) > 0.5 / 255 for part in parts):
        notes.append("Video-card curves (CAL) were in force: this is the display's response through them.")
    ramps = {name: (drives, values * (scale or 1)) for name, (drives, values) in responses.ramps.items()}
    return Responses(ramps, "cd/m²" if scale else None, tuple(notes))


def _cgats_cd_m2_per_unit(part: CgatsPart) -> float | None:
    if part.keywords.get("NORMALIZED_TO_Y_100", "YES").upper() == "NO":
        return 1.0
    if (stated := part.keywords.get("LUMINANCE_XYZ_CDM2")) is None:
        return None
    white = parse_number(stated.split()[1]) if len(stated.split()) == 3 else None
    if white is None or not 0 < white < math.inf:
        raise InputError(f'{part.table.path}: LUMINANCE_XYZ_CDM2 "{stated}" is not the X, Y and Z of white. Mend it.')
    return white / 100


def _departure_from_identity(table: Table) -> float:
    values = np.array([[table.number(row, column) for column in range(table.width)] for row in table.rows])
    return float(np.abs(values - values[:, :1]).max())


def _from_table(table: Table, columns: ResponseColumns, options: ResponseOptions) -> Responses:
    rows = [row for row in table.rows if any(map(is_value, row.cells))]
    notes = [
        f"Skipped line {row.line}, which has no numbers." for row in table.rows if not any(map(is_value, row.cells))
    ][:5]
    drives, scale_notes = _drives(table, rows, columns, options)
    used = [column for group in columns.readings.values() for column in group]
    unit, factors = _units(table, rows, used)
    ramps = {}
    for name, group in columns.readings.items():
        values = np.column_stack([[_reading(table, row, column) for row in rows] * factors[column] for column in group])
        _check_columns_agree(table, group, values)
        taken = np.array([[bool(row[column]) or len(used) == 1 for column in group] for row in rows])
        for ramp, (members, levels) in _members(table, rows, columns, drives, name).items():
            kept = taken & members[:, None]
            if kept.any():
                ramps[ramp] = np.broadcast_to(levels[:, None], values.shape)[kept], _without_error_codes(values[kept])
    for ramp, (levels, values) in ramps.items():
        _check_repeats_agree(table, ramp, levels, values)
    return Responses(ramps, unit, (*notes, *scale_notes, *_keyword_notes(table)))


def _drives(
    table: Table, rows: Sequence[Row], columns: ResponseColumns, options: ResponseOptions
) -> tuple[Floats, list[str]]:
    """One column of drives, or three for red, green and blue."""
    first, max_code = columns.codes[0], options.max_code
    if holds_colours(table, first):
        codes, stated = np.array([_colour(table, row, first) for row in rows], dtype=np.float64), 255.0
    else:
        codes = np.array([[_code(table, row, column) for column in columns.codes] for row in rows])
        in_percent = re.search(r"%|percent|\bpct\b|\bire\b", f"{table.header[first]} {rows[-1][first]}", re.IGNORECASE)
        stated = 100.0 if in_percent and codes.max() > 1 else _keyword(table, "max") or 0
    scale, notes = code_scale(table.path, codes, options.min_code, (stated or None) if max_code is None else max_code)
    return scale.drives(codes), notes


def _members(
    table: Table, rows: Sequence[Row], columns: ResponseColumns, drives: Floats, name: str
) -> dict[str, tuple[Mask, Floats]]:
    """For each ramp, the rows that belong to it and every row's drive. Mixed colours belong to none."""
    level = drives.max(axis=1)
    if drives.shape[1] == 3:
        alone = {primary: drives.sum(axis=1) == drives[:, index] for index, primary in enumerate(PRIMARIES)}
        return {ramp: (members, level) for ramp, members in {"grey": drives.min(axis=1) == level, **alone}.items()}
    if columns.channel is None:
        return {name: (np.ones(len(rows), dtype=bool), level)}
    for row in rows:
        if row[columns.channel].lower() not in CHANNEL_WORDS:
            raise table.error(row, f'"{row[columns.channel]}" is no channel. Write grey, red, green or blue.')
    channels = np.array([CHANNEL_WORDS[row[columns.channel].lower()] for row in rows])
    return {ramp: (channels == ramp, level) for ramp in ("grey", *PRIMARIES)}


def _colour(table: Table, row: Row, column: int) -> list[int]:
    if not HEX_COLOUR.fullmatch(row[column]):
        raise table.error(row, f'"{row[column]}" in {table.label(column)} is not a colour like #808080. Correct it.')
    return list(bytes.fromhex(row[column][1:]))


def _code(table: Table, row: Row, column: int) -> float:
    code = table.number(row, column, row[column].removesuffix("%").strip())
    if math.isnan(code):
        raise table.error(row, f"there is no code in {table.label(column)}. Add it, or remove the row.")
    return code


def _reading(table: Table, row: Row, column: int) -> float:
    if range_status(row[column]) or range_status(row[table.column("status")]):
        return math.nan
    text = row[column] if row[column][-1:].isdigit() and "m" not in row[column] else without_luminance_unit(row[column])
    return table.number(row, column, text.removesuffix("%").strip())


def _without_error_codes(values: Floats) -> Floats:
    """Programs write −1 or −999 for a failed reading. Noise around zero is far smaller."""
    return np.where((values == -1) | (values < -0.05 * np.nanmax(values, initial=0)), np.nan, values)


def _units(table: Table, rows: Sequence[Row], used: Sequence[int]) -> tuple[str | None, dict[int, Floats]]:
    """The file's own unit, and each cell's factor to it. A file that mixes units comes out in cd/m²."""
    above, unit_column = cd_m2_per_unit(" ".join(table.preamble)), table.column("unit", "units")
    sizes = {}
    for column in used:
        headed = cd_m2_per_unit(table.header[column]) or above or math.nan
        sizes[column] = np.array([cd_m2_per_unit(f"{row[column]} {row[unit_column]}") or headed for row in rows])
    stated = {float(size) for column in used for size in np.unique(sizes[column]) if not math.isnan(size)}
    if len(stated) > 1:
        return "cd/m²", sizes
    unit = None if not stated else "fL" if stated == {CD_M2_PER_FOOT_LAMBERT} else "cd/m²"
    return unit, dict.fromkeys(used, np.ones(len(rows)))


def _keyword(table: Table, word: str) -> float | None:
    """A line such as "max 255" above the table, as DCMTK writes."""
    found = (re.fullmatch(rf"\s*{word}\s+(\S+)\s*", line, re.IGNORECASE) for line in table.preamble)
    return next((parse_number(match[1]) for match in found if match), None)


def _keyword_notes(table: Table) -> list[str]:
    ambient = _keyword(table, "amb")
    return [f"The ambient light of {ambient:g} that the file states is not added to the readings."] if ambient else []


def _check_columns_agree(table: Table, group: Sequence[int], values: Floats) -> None:
    """Several columns are taken as repeats only if they read alike, or else X and Z might be averaged into Y."""
    for column, other in zip(group[1:], values.T[1:], strict=True):
        bright = (values[:, 0] > 0.05 * np.nanmax(values[:, 0], initial=0)) & np.isfinite(other)
        if bright.any() and np.median(np.abs(other[bright] / values[bright, 0] - 1)) > _COLUMNS_AGREE:
            raise InputError(
                f"{table.path}: {table.label(group[0])} and {table.label(column)} differ too much to be repeated "
                f"readings. {REMEDY} Ramps of single channels need the headings red, green and blue."
            )


def _check_repeats_agree(table: Table, ramp: str, drives: Floats, values: Floats) -> None:
    bright = values > 0.05 * np.nanmax(values, initial=0)
    levels, level_of, counts = np.unique(drives[bright], return_inverse=True, return_counts=True)
    lowest, highest = np.full(len(levels), np.inf), np.zeros(len(levels))
    np.minimum.at(lowest, level_of, values[bright])
    np.maximum.at(highest, level_of, values[bright])
    if (counts > 1).sum() > 2 and np.median((highest / lowest)[counts > 1]) > 1 + _REPEATS_AGREE:
        raise InputError(
            f"{table.path}: {ramp} rows with the same code differ too much to be repeats, so it seems to hold "
            f"several ramps. Add a column that says grey, red, green or blue, or split the file. {REMEDY}"
        )
