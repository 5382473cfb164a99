"""Camera RAW files, read through rawpy as undeveloped sensor values."""

import re
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import rawpy

from calibrator.model.errors import InputError
from calibrator.model.exposure import Exposure
from calibrator.model.raw_names import has_raw_suffix
from calibrator.model.record import Integers

_QUARTER_TURNS_BY_FLIP = {3: 2, 5: 1, 6: 3}
_FILES_AT_ONCE = 2


class NotRawError(InputError):
    """The file is of another kind, as opposed to a damaged RAW file."""


def files_in(folder: Path) -> list[Path]:
    """A folder's visible files, with img9 before img10."""

    def natural_order(path: Path) -> list[str]:
        return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", path.name.casefold())]

    if not folder.is_dir():
        return []
    return sorted((path for path in folder.iterdir() if path.is_file() and path.name[0] != "."), key=natural_order)


def read_bracket(folder: Path) -> list[Exposure]:
    """Every RAW file in a folder, under any name. Sidecars and JPEG twins are passed over."""
    exposures = raw_among(files_in(folder))
    if not exposures:
        raise InputError(f"{folder} holds no camera RAW file. Set the camera to RAW; JPEG is not linear in light.")
    return exposures


def raw_among(paths: Sequence[Path]) -> list[Exposure]:
    """The RAW files among these, in order."""

    def read(path: Path) -> Exposure | None:
        try:
            return read_raw(path)
        except NotRawError:
            return None

    with ThreadPoolExecutor(_FILES_AT_ONCE) as pool:
        return [exposure for exposure in pool.map(read, paths) if exposure]


def read_raw(path: Path) -> Exposure:
    try:
        # LibRaw is quicker when it reads the file itself, but takes only plain names on every system.
        with path.open("rb") as file, rawpy.imread(str(path) if str(path).isascii() else file) as raw:
            planes, colour_indices = _split_mosaic(raw)
            colours = "Y" if raw.num_colors == 1 else "".join(raw.color_desc.decode()[i] for i in colour_indices)
            if colours != "Y" and set(colours) != set("RGB"):
                raise InputError(f"{path} is from a sensor with {colours} filters; only RGB and monochrome work.")
            # Exposure tags that are all zero come out of LibRaw's logarithmic units as 1 s at f/1.
            zeroed = (raw.other.shutter_speed, raw.other.aperture, raw.other.iso_speed) == (1, 1, 0)
            return Exposure(
                name=str(path),
                planes=planes,
                plane_colours=colours,
                black_levels=np.array(raw.black_level_per_channel, dtype=np.float64)[colour_indices],
                white_level=float(raw.white_level),
                time_s=None if zeroed else _tag(raw.other.shutter_speed),
                iso=_tag(raw.other.iso_speed),
                f_number=None if zeroed else _tag(raw.other.aperture),
                quarter_turns=_QUARTER_TURNS_BY_FLIP.get(raw.sizes.flip, 0),
            )
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    except rawpy.LibRawError as error:
        if has_raw_suffix(path):
            raise InputError(
                f"{path} is damaged, cut short, or from a camera that LibRaw does not know. "
                "Copy it from the camera again, convert it to DNG, or remove it."
            ) from error
        raise NotRawError(f"{path} is not a camera RAW file.") from error


def _split_mosaic(raw: rawpy.RawPy) -> tuple[Integers, list[int]]:
    """Copy the sensor values, which die with the file, into one plane per mosaic site."""
    image = raw.raw_image_visible
    if image.ndim == 3:
        count = min(raw.num_colors, 3)
        return np.moveaxis(image[..., :count], -1, 0).copy(), list(range(count))
    if raw.num_colors == 1:
        return image[None].copy(), [0]
    period = len(raw.raw_pattern)
    rows, columns = (size // period * period for size in image.shape)
    sites = [(row, column) for row in range(period) for column in range(period)]
    planes = np.stack([image[row:rows:period, column:columns:period] for row, column in sites])
    top, left = raw.sizes.top_margin, raw.sizes.left_margin
    return planes, [raw.raw_color(top + row, left + column) for row, column in sites]


def _tag(value: float) -> float | None:
    """LibRaw gives 0 for a missing tag."""
    return float(value) if np.isfinite(value) and value > 0 else None
