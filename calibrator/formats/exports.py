"""Parts of a profile in formats for other programs. A format is one function and one line in ``EXPORTS``."""

from collections.abc import Callable
from pathlib import Path

from calibrator.formats.atomic import write_text
from calibrator.formats.table_exports import argyll_cal, c_header, readmemh
from calibrator.model.errors import InputError
from calibrator.model.profile import Profile


def _leds_csv(profile: Profile) -> str:
    """Positions in LCD pixels, and each LED's cd/m² at its centre through a white LCD."""
    (x_px, y_px), peaks = profile.leds.positions_px.T, profile.leds.named_peaks_cd_m2
    rows = (
        f"{i},{x_px[i]:.4f},{y_px[i]:.4f}," + ",".join(f"{each[i]:.7g}" for each in peaks.values())
        for i in range(len(x_px))
    )
    return "\n".join([f"index,x,y,{','.join(peaks)}", *rows]) + "\n"


EXPORTS: dict[str, Callable[[Profile], str]] = {
    "leds": _leds_csv,
    "c-header": c_header,
    "readmemh": readmemh,
    "cal": argyll_cal,
}


def export_profile(path: Path, profile: Profile, format_name: str) -> None:
    if format_name not in EXPORTS:
        raise InputError(f'There is no export format "{format_name}". Choose from: {", ".join(EXPORTS)}.')
    write_text(path, EXPORTS[format_name](profile))
