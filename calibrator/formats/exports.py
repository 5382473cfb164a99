"""Parts of a profile in formats for other programs. A format is one function and one line in ``EXPORTS``."""

from collections.abc import Callable
from pathlib import Path

from calibrator.formats.atomic import write_text
from calibrator.formats.table_exports import argyll_cal, c_header, readmemh
from calibrator.model.errors import InputError
from calibrator.model.profile import Profile


def _leds_csv(profile: Profile) -> str:
    """Positions in LCD pixels, and each LED's cd/m² at its centre through a white LCD."""
    leds = zip(profile.leds.positions_px, profile.leds.peaks_cd_m2, strict=True)
    return "index,x,y,peak\n" + "".join(f"{i},{x:.4f},{y:.4f},{peak:.7g}\n" for i, ((x, y), peak) in enumerate(leds))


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
