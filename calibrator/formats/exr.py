"""OpenEXR images."""

import contextlib
import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import OpenEXR
from numpy.typing import ArrayLike

from calibrator.formats.atomic import replacing
from calibrator.formats.limits import check_image_size
from calibrator.formats.primaries import REC709_CHROMATICITIES, to_rec709, to_xyz_matrix
from calibrator.model.record import Floats


def read_exr(path: Path) -> Floats:
    """The first part's display window as linear Rec. 709; black where the file holds no data."""
    # The library prints its complaints, which would spoil --json output.
    with contextlib.redirect_stdout(io.StringIO()):
        _check_size(path)
        parts = OpenEXR.File(str(path), separate_channels=True).parts
    if not parts:
        raise ValueError("its pixels are damaged or cut short")
    header = parts[0].header
    chromaticities = header.get("chromaticities", REC709_CHROMATICITIES)
    planes = {name: channel.pixels for name, channel in parts[0].channels.items()}
    return _in_display_window(_as_rec709(planes, chromaticities), header)


def write_exr(
    path: Path,
    rgb_or_grey: ArrayLike,
    extra_channels: Mapping[str, ArrayLike] | None = None,
    *,
    compressed: bool = True,
) -> None:
    """Write 32-bit R, G and B from shape (height, width, 3) or (height, width), and any further planes."""
    pixels = np.atleast_3d(rgb_or_grey)
    rgb = np.broadcast_to(pixels, (*pixels.shape[:2], 3))
    planes = {**(extra_channels or {}), "R": rgb[..., 0], "G": rgb[..., 1], "B": rgb[..., 2]}
    channels = {name: np.ascontiguousarray(plane, np.float32) for name, plane in planes.items()}
    compression = OpenEXR.ZIP_COMPRESSION if compressed else OpenEXR.NO_COMPRESSION
    header = {"compression": compression, "type": OpenEXR.scanlineimage}
    with replacing(path) as scratch:
        try:
            OpenEXR.File(header, channels).write(str(scratch))
        except RuntimeError as error:
            raise OSError(str(error).replace(str(scratch), str(path))) from error


def _check_size(path: Path) -> None:
    """The library reads every channel of every part."""
    channels = 0
    for part in OpenEXR.File(str(path), header_only=True).parts:
        channels += len(part.header["channels"])
        for window, planes in (("dataWindow", channels), ("displayWindow", 1)):
            first, last = np.array(part.header[window], np.int64)
            width, height = (last - first + 1).tolist()
            check_image_size(path, width, height, planes)


def _as_rec709(planes: Mapping[str, Floats], chromaticities: Sequence[float]) -> Floats:
    def stacked(*names: str) -> Floats:
        return np.stack([planes[name] for name in names], axis=-1).astype(np.float32)

    if planes.keys() >= {"R", "G", "B"}:
        return to_rec709(stacked("R", "G", "B"), chromaticities)
    if planes.keys() >= {"Y", "RY", "BY"}:
        return to_rec709(_from_luminance_chroma(planes, to_xyz_matrix(chromaticities)[1]), chromaticities)
    greys = ["Y"] if "Y" in planes else [name for name in planes if name != "A"]
    if len(greys) != 1:
        raise ValueError(f"it has the channels {', '.join(planes)}, but needs R, G and B, or Y")
    return stacked(*greys * 3)


def _from_luminance_chroma(planes: Mapping[str, Floats], luminance_weights: Floats) -> Floats:
    """RY is (R − Y) / Y and BY is (B − Y) / Y, sampled at every n-th pixel from the first."""
    luminance = planes["Y"].astype(np.float32)

    def primary(chroma: Floats) -> Floats:
        down, across = np.divide(chroma.shape, luminance.shape)
        full = cv2.warpAffine(
            chroma.astype(np.float32),
            np.array([[across, 0, 0], [0, down, 0]]),
            luminance.shape[::-1],
            flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP,
            borderMode=cv2.BORDER_REPLICATE,
        )
        return (full + 1) * luminance

    red, blue = primary(planes["RY"]), primary(planes["BY"])
    green = (luminance - luminance_weights[0] * red - luminance_weights[2] * blue) / luminance_weights[1]
    return np.stack([red, green, blue], axis=-1)


def _in_display_window(rgb: Floats, header: Mapping[str, Any]) -> Floats:
    (data_first, data_last), (first, last) = np.array([header["dataWindow"], header["displayWindow"]], np.int64)
    width, height = last - first + 1
    start, stop = np.maximum(data_first, first), np.minimum(data_last, last) + 1
    window = np.zeros((height, width, 3), np.float32)
    if (stop > start).all():
        to, source = (
            tuple(map(slice, (start - corner)[::-1], (stop - corner)[::-1])) for corner in (first, data_first)
        )
        window[to] = rgb[source]
    return window
