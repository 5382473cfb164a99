"""CGATS text, as in ArgyllCMS's .ti3 files: keywords, then a table, and perhaps further such parts."""

import re
from dataclasses import dataclass
from pathlib import Path

from calibrator.formats.dialect import Row, split_line
from calibrator.formats.table import Table
from calibrator.model.errors import InputError


@dataclass(frozen=True)
class CgatsPart:
    """``identifier`` is the word that opens the part, such as CTI3 or CAL."""

    identifier: str
    keywords: dict[str, str]
    table: Table


def is_cgats(text: str) -> bool:
    return bool(re.search(r"^[ \t]*BEGIN_DATA_FORMAT\b", text, re.MULTILINE | re.IGNORECASE))


def parse_cgats(path: Path, text: str) -> list[CgatsPart]:
    parts: list[CgatsPart] = []
    sections: dict[str, list[Row]] = {"": []}
    section = ""
    for number, line in enumerate(text.split("\n"), 1):
        cells = () if line.lstrip().startswith("#") else split_line(line, " ")
        word = cells[0].upper() if cells else ""
        if not section and word.startswith("BEGIN_"):
            section, cells = word.removeprefix("BEGIN_"), cells[1:]
            sections[section] = []
        if word == "END_DATA" and section == "DATA":
            parts.append(_part(path, sections))
            sections, section = {"": []}, ""
        elif section and word == f"END_{section}":
            section = ""
        elif cells:
            sections[section].append(Row(number, number, cells))
    if section or not parts:
        raise InputError(f"{path} ends before END_{section or 'DATA'}, so it is cut short. Copy or save it again.")
    return parts


def _part(path: Path, sections: dict[str, list[Row]]) -> CgatsPart:
    keywords = {row[0].upper(): " ".join(row.cells[1:]) for row in sections[""]}
    names, rows = sections.get("DATA_FORMAT"), sections["DATA"]
    if not names or not rows:
        raise InputError(f"{path} has a table without field names or without rows. Copy or save it again.")
    header = Row(names[0].line, names[-1].line, tuple(name for row in names for name in row.cells))
    table = Table(path, " ", header, tuple(rows))
    for row in rows:
        if len(row.cells) != len(header.cells):
            raise table.error(row, f"there are {len(row.cells)} values for {len(header.cells)} fields. Mend the row.")
    if (stated := keywords.get("NUMBER_OF_SETS", str(len(rows)))) != str(len(rows)):
        raise InputError(
            f"{path} has {len(rows)} rows, but NUMBER_OF_SETS is {stated}. Restore the rows, or correct it."
        )
    return CgatsPart(next(iter(keywords), ""), keywords, table)
