"""Frames in files: ``.npz`` holds the codes, and ``.png`` the display's video signal."""

from pathlib import Path

from calibrator.devices.video_signal import decode_signal, encode_signal
from calibrator.formats.frames import read_frame, write_frame
from calibrator.formats.pictures import read_picture, write_picture
from calibrator.model.display import Display
from calibrator.model.errors import InputError
from calibrator.model.frame import Frame


def holds_signal(path: Path) -> bool:
    return path.suffix.lower() == ".png"


def load_frame(path: Path, display: Display) -> Frame:
    """Read a frame of either kind, and check that it suits the display."""
    if not holds_signal(path):
        return read_frame(path, display)
    picture = read_picture(path)
    try:
        return decode_signal(display, picture)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def save_frame(path: Path, display: Display, frame: Frame) -> None:
    if holds_signal(path):
        write_picture(path, encode_signal(display, frame))
    else:
        write_frame(path, frame)
