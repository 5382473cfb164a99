"""Exposure times that people write down: on the command line, or in a list of file names and times."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product
from pathlib import Path, PureWindowsPath

from calibrator.formats.dialect import DELIMITERS, Row, comment_text, split_line, split_rows
from calibrator.formats.table import table_text
from calibrator.model.errors import InputError

_LIST_SUFFIXES = (".txt", ".csv", ".tsv", ".xlsx", ".hdrgen")
_MOST_COLUMNS = 6
_MAX_LIST_BYTES = 1 << 20
_RECIPROCAL = re.compile(r"1/|inverse|reciprocal", re.IGNORECASE)
_TIME = re.compile(r"exposure|shutter|time|sec", re.IGNORECASE)
_MILLISECONDS = re.compile(r"(?<![a-z])ms(?![a-z])|millisec", re.IGNORECASE)
_APERTURE = re.compile(r"f[-/_ ]?(stop|number)|aperture", re.IGNORECASE)
_UNUSED = re.compile(r"gain|(?<![a-z])nd(?![a-z])", re.IGNORECASE)


@dataclass(frozen=True)
class ExposureList:
    """In the order of the frames. ``values`` are seconds or their reciprocals; ``heading`` may say which."""

    values: list[float]
    heading: str
    f_numbers: list[float] | None
    isos: list[float] | None

    @property
    def says_reciprocal(self) -> bool:
        return bool(_RECIPROCAL.search(self.heading))


def parse_times_s(text: str) -> list[float]:
    """Times separated by commas, or by semicolons if they have decimal commas."""
    times_s = []
    for part in text.split(";" if ";" in text else ","):
        if not (time_s := _positive(part)):
            raise InputError(f'"{part}" in --times is no exposure time. Write seconds, such as 1/60,0.25,2.')
        times_s.append(time_s)
    return times_s


def find_exposure_list(paths: Sequence[Path], frames: Sequence[Path]) -> Path | None:
    """The one text file among ``paths`` that names some of the frames."""
    lists = []
    for path in paths:
        if path.suffix.lower() in _LIST_SUFFIXES and path.stat().st_size < _MAX_LIST_BYTES:
            try:
                rows = _split(path, table_text(path).split("\n"), frames)[2]
            except InputError:
                continue
            if any(_frame_named(row, frames) is not None and any(map(_positive, row.cells[1:])) for row in rows):
                lists.append(path)
    if len(lists) > 1:
        raise InputError(f"Both {lists[0]} and {lists[1]} list these frames. Choose one with --times-file.")
    return lists[0] if lists else None


def read_exposure_list(path: Path, frames: Sequence[Path]) -> ExposureList:
    """Each row has a file name and numbers. A file of bare times, one a line, is taken in the frames' order."""
    lines = table_text(path).split("\n")
    delimiter, name_column, all_rows = _split(path, lines, frames)
    rows = _rows_of(path, all_rows, frames)
    above = [comment_text(line) or line for line in lines[: min(row.line for row in rows) - 1]]
    headers = [_moved_first(split_line(re.sub(r" +(?=[(\[])", "_", line), delimiter), name_column) for line in above]
    header = next((cells for cells in reversed(headers) if len(cells) == len(rows[0].cells)), ())
    first = min(len(rows[0].cells) - 1, 1)

    def columns(pattern: re.Pattern[str]) -> list[int]:
        return [column for column in range(first, len(header)) if pattern.search(header[column])]

    def numbers(column: int) -> list[float]:
        for row in rows:
            if not _positive(row[column]):
                raise InputError(f'{path}, line {row.line}: "{row[column]}" is not a number above 0. Correct it.')
        return [_positive(row[column]) for row in rows]

    for column in columns(_UNUSED):
        if len({row[column] for row in rows}) > 1:
            raise InputError(f'{path}: "{header[column]}" varies. Work it into the times, and remove that column.')
    if name_column and not columns(_TIME) and len(rows[0].cells) > 2:
        raise InputError(f'{path}: no column is clearly the exposure time. Head it "time".')
    column = next(iter(columns(_TIME) + columns(_RECIPROCAL)), first)
    heading = header[column] if header else ""
    unit_s = 0.001 if _MILLISECONDS.search(heading) else 1
    f_numbers, isos = (next(map(numbers, columns(each)), None) for each in (_APERTURE, re.compile(r"(?i)^iso")))
    return ExposureList([value * unit_s for value in numbers(column)], heading, f_numbers, isos)


def _split(path: Path, lines: Sequence[str], frames: Sequence[Path]) -> tuple[str, int, list[Row]]:
    """The delimiter that parts a frame's name from the rest, the names' column, and the rows with that one first."""
    as_split = {delimiter: split_rows(path, lines, delimiter) for delimiter in DELIMITERS}
    for column, delimiter in product(range(_MOST_COLUMNS), DELIMITERS):
        rows = [replace(row, cells=_moved_first(row.cells, column)) for row in as_split[delimiter]]
        # Further right, a bare number is a time even if a frame has it for its name.
        if any(_frame_named(row, frames) is not None and not (column and _positive(row[0])) for row in rows):
            return delimiter, column, rows
    return " ", 0, as_split[" "]


def _moved_first(cells: tuple[str, ...], column: int) -> tuple[str, ...]:
    return (*cells[column : column + 1], *cells[:column], *cells[column + 1 :])


def _frame_named(row: Row, frames: Sequence[Path]) -> int | None:
    """Lists outlive conversions, so the folder and suffix do not count."""
    name = PureWindowsPath(row[0].casefold())
    if len(row.cells) < 2 or re.search(r"\.\w+\s", name.name):
        return None
    names, stems = [frame.name.casefold() for frame in frames], [frame.stem.casefold() for frame in frames]
    for wanted, known in ((name.name, names), (name.name, stems), (name.stem, stems)):
        if wanted in known:
            return known.index(wanted)
    return None


def _rows_of(path: Path, rows: Sequence[Row], frames: Sequence[Path]) -> list[Row]:
    named: dict[int, Row] = {}
    for row in rows:
        if (index := _frame_named(row, frames)) is not None and named.setdefault(index, row) is not row:
            raise InputError(f"{path}, line {row.line}: {row[0]} is listed twice. Remove one line.")
    if not named and len(bare := [row for row in rows if len(row.cells) == 1 and _positive(row[0])]) == len(frames):
        return bare
    for index, frame in enumerate(frames):
        if index not in named:
            raise InputError(f'{path} has no time for {frame}. Add a line such as "{frame.name} 1/60", or remove it.')
    return [named[index] for index in range(len(frames))]


def _positive(text: str) -> float:
    """A number or a fraction, or 0 if the text is neither."""
    text = text.strip().removesuffix("s").replace(",", ".")
    try:
        value = float(Fraction(text)) if "/" in text else float(text)
    except (ValueError, ZeroDivisionError, OverflowError):
        return 0
    return value if 1e-9 < value < 1e9 else 0
