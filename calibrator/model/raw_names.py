"""Telling camera RAW files from their JPEG twins, sidecars and videos without opening them."""

from pathlib import PurePath

_SUFFIXES = "3fr arw cr2 cr3 crw dng erf fff iiq kdc mef mos mrw nef nrw orf pef raf raw rw2 rwl sr2 srf srw x3f"


def has_raw_suffix(path: PurePath) -> bool:
    return path.suffix[1:].lower() in _SUFFIXES.split()


def is_hidden(relative_path: PurePath) -> bool:
    """Such as a card's .Trashes folder, and the ._ twin that macOS gives each file."""
    return any(part.startswith(".") for part in relative_path.parts)
