"""Numbers and luminance units as people write them, whatever their locale."""

import re
from collections.abc import Iterable

CD_M2_PER_FOOT_LAMBERT = 3.4262591

_GROUP_MARKS = "'’\u00a0\u202f\u2009"
_PLAIN = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
_GROUPED = re.compile(rf"([+-]?[1-9]\d{{0,2}}([., {_GROUP_MARKS}])\d{{3}}(?:\2\d{{3}})*)((?!\2)[.,]\d*)?", re.ASCII)
_TWO_WAYS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_FOOT_LAMBERTS = re.compile(r"(?<![a-z])(fl|ft[-. _]?l|(foot|ft)[-. _]?lamberts?)(?![a-z])", re.IGNORECASE)
_CANDELAS = re.compile(r"(?<![a-z])(cd[ /_.·*]*(per[ _])?m(\^?[-⁻]?[2²])?|nits?)(?![a-z])", re.IGNORECASE)


def parse_number(text: str) -> float | None:
    """The value, or None. A lone point or comma is the decimal mark; see ``reads_two_ways``."""
    text = text.strip().replace("−", "-")
    if _PLAIN.fullmatch(text):
        return float(text.replace(",", "."))
    if grouped := _GROUPED.fullmatch(text):
        return float(grouped[1].replace(grouped[2], "") + (grouped[3] or "").replace(",", "."))
    return None


def reads_two_ways(text: str) -> bool:
    """True for 1,234 and 1.234, whose mark may be decimal or may group thousands."""
    return bool(_TWO_WAYS.fullmatch(text.replace("−", "-")))


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The marks that some of the texts can only be using as a decimal mark."""
    marks = set()
    for text in texts:
        mark = text[max(text.rfind("."), text.rfind(",")) :][:1]
        if mark in (".", ",") and text.count(mark) == 1 and not reads_two_ways(text) and parse_number(text) is not None:
            marks.add(mark)
    return marks


def format_number(value: float, decimal_mark: str) -> str:
    """Text that reads back exactly, and in one way only."""
    text = repr(float(value))
    return (text + "0" * reads_two_ways(text)).replace(".", decimal_mark)


def cd_m2_per_unit(text: str) -> float | None:
    """The size of the luminance unit that the text names, or None if it names none."""
    if _FOOT_LAMBERTS.search(text):
        return CD_M2_PER_FOOT_LAMBERT
    return 1.0 if _CANDELAS.search(text) else None


def without_luminance_unit(text: str) -> str:
    return _CANDELAS.sub("", _FOOT_LAMBERTS.sub("", text)).strip()
