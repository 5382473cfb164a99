"""The largest files that are read. Each is checked before the work that it would cause; docs/files.md lists them."""

from pathlib import Path

from calibrator.model.errors import InputError

MAX_TEXT_BYTES = 64 << 20
MAX_TABLE_LINES = 300_000
MAX_TABLE_CELLS = 4_000_000
MAX_LINE_CHARACTERS = 10_000
MAX_WORKBOOK_BYTES = 128 << 20  # unpacked
MAX_NESTING = 32
MAX_IMAGE_PIXELS = 160_000_000
MAX_IMAGE_SIDE_PX = 32_766  # OpenCV's warps go no further
_USUAL_CHANNELS = 4


def check_image_size(path: Path, width: int, height: int, channels: int = 1) -> None:
    """Call with the header's figures, since a small file can unpack to any size."""
    if max(width, height) > MAX_IMAGE_SIDE_PX or width * height > MAX_IMAGE_PIXELS:
        raise InputError(
            f"{path} has {width}×{height} pixels, above the limit of {MAX_IMAGE_PIXELS // 10**6} million, or "
            f"{MAX_IMAGE_SIDE_PX} a side. Make it smaller."
        )
    if width * height * channels > _USUAL_CHANNELS * MAX_IMAGE_PIXELS:
        raise InputError(f"{path} has {channels} channels, above the limit for its size. Save only R, G and B.")


def check_table_size(path: Path, lines: int, cells: int, longest_line: int) -> None:
    for count, limit, what in (
        (lines, MAX_TABLE_LINES, "lines"),
        (cells, MAX_TABLE_CELLS, "cells"),
        (longest_line, MAX_LINE_CHARACTERS, "characters in a line"),
    ):
        if count > limit:
            raise InputError(
                f"{path} is above the limit of {limit} {what} for a table. Check that it is the right file."
            )
