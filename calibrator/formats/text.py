"""The one place that decodes text which people, spreadsheets and instruments have saved."""

import codecs
import locale
import re
from dataclasses import dataclass
from pathlib import Path

from calibrator.formats.guesses import guessed
from calibrator.formats.limits import MAX_TEXT_BYTES
from calibrator.model.errors import InputError

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_LINE_END = re.compile(r"\r{0,2}\n|\r")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1a\x1c-\x1f]")


@dataclass(frozen=True)
class TextFile:
    """``text`` has plain newlines; the other fields say how to save it as it was."""

    text: str
    encoding: str = "utf-8"
    mark: bytes = b""
    line_end: str = "\n"

    def encode(self, text: str) -> bytes:
        return self.mark + text.replace("\n", self.line_end).encode(self.encoding)


def read_text(path: Path) -> str:
    """The file's text, without a byte-order mark and with every line end as a newline."""
    return read_text_file(path).text


def read_text_file(path: Path) -> TextFile:
    content = _read_bytes(path)
    mark = next((mark for mark in _MARKS if content.startswith(mark)), b"")
    for encoding in [_MARKS[mark]] if mark else _likely_encodings(content):
        try:
            text = content[len(mark) :].decode(encoding)
        except UnicodeDecodeError:
            continue
        # Joined files have marks inside them, and DOS programs end a file with Ctrl-Z.
        text = text.replace("\ufeff", "").rstrip("\x1a")
        if not _CONTROL.search(text):
            if not encoding.startswith("utf"):
                guessed(f"{path} is not Unicode, and was read as {encoding}. If names look wrong, save it as UTF-8.")
            line_end = _LINE_END.search(text)
            return TextFile(_LINE_END.sub("\n", text), encoding, mark, line_end[0] if line_end else "\n")
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path} is a workbook or an archive, not text. Save the sheet as CSV.")
    raise InputError(f"{path} is not a text file, or is damaged. Save it as UTF-8 text.")


def _read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give the name of a file.")
        with path.open("rb") as file:
            content = file.read(MAX_TEXT_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror or error}.") from error
    if len(content) > MAX_TEXT_BYTES:
        raise InputError(f"{path} is above the limit of {MAX_TEXT_BYTES >> 20} MiB for text. Check the name.")
    return content


def _likely_encodings(content: bytes) -> list[str]:
    """Without a mark, wide encodings show by the zero bytes of their digits and Latin letters."""
    start = content[:4096]
    zeros = [start[place::4].count(0) > len(start) / 8 for place in range(4)]
    match zeros:
        case [False, True, True, True]:
            return ["utf-32-le"]
        case [True, True, True, False]:
            return ["utf-32-be"]
        case [False, True, False, True]:
            return ["utf-16-le"]
        case [True, False, True, False]:
            return ["utf-16-be"]
    # A legacy code page is most likely this computer's own. It changes only names, never numbers.
    return ["utf-8", codecs.lookup(locale.getencoding()).name, "cp1252", "latin-1"]
