"""One sheet of an .xlsx workbook as tab-separated text, so that the one table reader reads it."""

import warnings
import zipfile
import zlib
from itertools import islice
from pathlib import Path
from typing import Any

from calibrator.formats.dialect import join_cells
from calibrator.formats.guesses import guessed
from calibrator.formats.limits import MAX_TABLE_LINES, MAX_WORKBOOK_BYTES, check_table_size
from calibrator.formats.numbers import format_number
from calibrator.model.errors import InputError

# XML's ParseError is a SyntaxError.
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, LookupError, SyntaxError, TypeError, ValueError, RuntimeError)
_FEWEST_ROWS = 3  # with numbers, for a sheet to be more than notes


def is_workbook(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(4) == b"PK\x03\x04"


def workbook_text(path: Path, sheet: str | None) -> str:
    """Line n is row n. A formula gives the value that was saved with it."""
    import openpyxl  # slow to import, and seldom needed

    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_WORKBOOK_BYTES:
                raise InputError(f"{path} unpacks to more than the limit of {MAX_WORKBOOK_BYTES >> 20} MiB.")
        # Given a name, openpyxl would judge by its suffix. It warns of styles, which do not matter here.
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            return "\n".join(_lines_of_sheet(path, book.worksheets, sheet))
    except InputError:
        raise
    except (*_DAMAGE, OSError, AttributeError):
        raise InputError(f"{path} is damaged, or is no .xlsx workbook. Save the sheet as .xlsx or CSV.") from None


def _lines_of_sheet(path: Path, sheets: list[Any], name: str | None) -> list[str]:
    titles = ", ".join(f'"{sheet.title}"' for sheet in sheets)
    if name is not None:
        for sheet in sheets:
            if sheet.title.casefold() == name.casefold():
                return _lines(path, sheet)
        raise InputError(f'{path} has no sheet "{name}". Its sheets are {titles}.')
    visible = {sheet.title: _lines(path, sheet) for sheet in sheets if sheet.sheet_state == "visible"}
    counts = {title: sum("\t" in line and any(map(str.isdigit, line)) for line in visible[title]) for title in visible}
    if len(tables := [f'"{title}"' for title, count in counts.items() if count >= _FEWEST_ROWS]) > 1:
        raise InputError(
            f"{path} has tables in the sheets {', '.join(tables)}. Save one of them as CSV, or with fit-response, "
            "choose it with --sheet."
        )
    title = max(counts, key=counts.__getitem__)
    if len(sheets) > 1:
        guessed(f'Took the sheet "{title}" of {path}.')
    return visible[title]


def _lines(path: Path, sheet: Any) -> list[str]:
    sheet.reset_dimensions()  # some programs state them wrongly
    lines, cells = [], 0
    for number, row in enumerate(islice(sheet.iter_rows(values_only=True), 4 * MAX_TABLE_LINES), 1):
        cells += len(row)
        # Formatting alone can add a million empty rows.
        lines.append(join_cells([_text(value) for value in row], "\t").rstrip("\t") if any(map(_text, row)) else "")
        check_table_size(path, number * bool(lines[-1]), cells, 0)
    while lines and not lines[-1]:
        lines.pop()
    return lines


def _text(value: object) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else format_number(value, ".")
    return "" if value is None else " ".join(str(value).split())
