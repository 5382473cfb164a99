"""Video files, through PyAV. It only unpacks the frames: range, matrix and transfer function are applied here."""

from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from calibrator.formats.image import Image
from calibrator.formats.limits import check_image_size
from calibrator.formats.transfer import UNSPECIFIED, Encoding, Transfer
from calibrator.model.errors import InputError
from calibrator.model.record import Integers

VIDEO_SUFFIXES = (".mp4", ".mkv", ".mov", ".webm", ".m4v", ".ts", ".avi")

_FULL_RANGE = 2
_NARROW = (16, 128, 128), (219, 224, 224)  # the zeros and spans of Y, Cb and Cr, in 8 bits
# The shares of red and blue in luma, by the matrix's number in ITU-T H.273.
_LUMA_SHARES = {1: (0.2126, 0.0722), 5: (0.299, 0.114), 6: (0.299, 0.114), 9: (0.2627, 0.0593)}


class VideoFile:
    """``count`` is exact, and ``rate_hz`` is the file's average."""

    def __init__(self, path: Path, transfer: Transfer | None = None) -> None:
        self._path, self._transfer = path, transfer
        with self._opened() as (container, stream):
            check_image_size(path, stream.codec_context.width, stream.codec_context.height)
            self.rate_hz = float(stream.average_rate or stream.guessed_rate or 0) or None
            self.count = sum(packet.size > 0 and not packet.is_discard for packet in container.demux(stream))
        if not self.count:
            raise InputError(f"The video {path} has no frames.")

    def frames(self) -> Generator[Callable[[], Image]]:
        """A frame is converted only if its function is called, so dropping one is cheap."""
        with self._opened() as (container, stream):
            stream.thread_type = "AUTO"
            tags = stream.codec_context.color_trc, stream.codec_context.color_primaries
            for frame in container.decode(stream):
                yield partial(self._image, frame, *tags)

    def _image(self, frame: Any, transfer_tag: int, primaries_tag: int) -> Image:
        guess, transfer = None, self._transfer
        if transfer is None and transfer_tag == UNSPECIFIED:
            if frame.format.components[0].bits > 8:
                raise InputError(f"{self._path} does not say if it is HDR. Give --transfer pq, hlg or bt1886.")
            transfer, guess = "bt1886", "does not state its transfer function; it was read as ordinary Rec. 709 video"
        try:
            encoding = Encoding.of(transfer, transfer_tag, primaries_tag)
            return Image(encoding.rec709(_rgb_codes(frame, encoding)), not encoding.is_absolute, guess)
        except ValueError as error:
            raise InputError(f"Cannot read the video {self._path}: {error}.") from None

    @contextmanager
    def _opened(self) -> Iterator[tuple[Any, Any]]:
        try:
            import av
        except ImportError:
            raise InputError("Reading video files needs PyAV. Install it with: pip install av") from None
        try:
            # Given an open file and no protocols, FFmpeg cannot follow a playlist to other files or hosts.
            with self._path.open("rb") as file, av.open(file, options={"protocol_whitelist": "none"}) as container:
                if not container.streams.video:
                    raise InputError(f"{self._path} holds no video.")
                yield container, container.streams.video[0]
        except (av.FFmpegError, OSError) as error:
            raise InputError(f"Cannot read the video {self._path}: {error.strerror}.") from None


def _rgb_codes(frame: Any, encoding: Encoding) -> Integers:
    """Full range, in 16 bits."""
    if frame.format.is_rgb:
        return frame.to_ndarray(format="rgb48le")
    matrix_tag, full_range = frame.colorspace, frame.color_range == _FULL_RANGE or "yuvj" in frame.format.name
    if not frame.format.name.startswith("yuv") or not frame.format.is_planar or frame.format.is_big_endian:
        frame = frame.reformat(format="yuv444p16le")
    if matrix_tag == UNSPECIFIED:
        matrix_tag = 9 if encoding.is_absolute else 1
    if matrix_tag not in _LUMA_SHARES:
        raise ValueError(f"its colour matrix, number {matrix_tag} of H.273, is not known")
    bits, (red, blue) = frame.format.components[0].bits, _LUMA_SHARES[matrix_tag]
    step, top = 1 << bits - 8, (1 << bits) - 1
    zeros, spans = ((0, 128 * step, 128 * step), (top,) * 3) if full_range else np.multiply(_NARROW, step)
    planes = [_plane(plane, bits, (frame.width, frame.height)) for plane in frame.planes[:3]]
    to_rgb = np.linalg.inv(
        [[red, 1 - red - blue, blue], np.array([-red, red + blue - 1, 1 - blue]) / (2 - 2 * blue),
         np.array([1 - red, red + blue - 1, -blue]) / (2 - 2 * red)]
    ) * 65535 / spans  # fmt: skip
    rgb = cv2.transform(cv2.merge(planes), np.column_stack([to_rgb, 0.5 - to_rgb @ zeros]))
    return np.clip(rgb, 0, 65535, out=rgb).astype(np.uint16)


def _plane(plane: Any, bits: int, size: tuple[int, int]) -> np.ndarray:
    codes = np.frombuffer(plane, np.uint8 if bits == 8 else "<u2").reshape(plane.height, -1)[:, : plane.width]
    return cv2.resize(codes.astype(np.float32), size, interpolation=cv2.INTER_LINEAR)
