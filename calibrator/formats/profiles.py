"""Profile files."""

from pathlib import Path

from calibrator.formats.confinement import check_confined
from calibrator.formats.displays import load_display, preset_names
from calibrator.formats.records import read_record, write_record
from calibrator.formats.text import read_text
from calibrator.model.errors import InputError
from calibrator.model.profile import PROFILE_FORMAT, Profile

PROFILE_FILE_NAME = "profile.json"


def load_profile(name_or_path: str | Path) -> Profile:
    """A profile file, a run folder's profile, or the nominal profile of a preset or a TOML description.

    A string that is a preset's name means that preset, even if a folder has the same name: write ``./name``.
    """
    path = Path(name_or_path)
    if name_or_path in preset_names() or not path.exists():
        return Profile.nominal(load_display(name_or_path))
    if path.is_dir():
        if not (path / PROFILE_FILE_NAME).is_file():
            raise InputError(f"{path} holds no {PROFILE_FILE_NAME}. If it is a run folder, run: calibrator fit {path}")
        check_confined(path, [path / PROFILE_FILE_NAME])
        path /= PROFILE_FILE_NAME
    if path.suffix.lower() == ".json" or read_text(path).lstrip().startswith("{"):
        return read_record(path, Profile, PROFILE_FORMAT)
    return Profile.nominal(load_display(name_or_path))


def save_profile(path: Path, profile: Profile) -> None:
    write_record(path, profile)
