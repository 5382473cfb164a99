"""Display descriptions: TOML files, and the presets that ship with the package."""

from importlib import resources
from pathlib import Path

from calibrator.formats.images import read_luminance
from calibrator.formats.led_positions import read_led_positions
from calibrator.formats.records import did_you_mean, tidied, validated
from calibrator.formats.text import read_text
from calibrator.formats.typed_toml import parse_toml
from calibrator.model.display import Display
from calibrator.model.errors import InputError

_PRESETS = resources.files("calibration_data") / "presets"


def preset_names() -> list[str]:
    return sorted(entry.name.removesuffix(".toml") for entry in _PRESETS.iterdir() if entry.name.endswith(".toml"))


def load_display(name_or_path: str | Path) -> Display:
    """A preset, or a TOML file. A file that has a preset's name is written ``./name``."""
    name, path = str(name_or_path), Path(name_or_path)
    if name in preset_names() or (name.lower() in preset_names() and not path.exists()):
        text = (_PRESETS / f"{name.lower()}.toml").read_text("utf-8")
        return validated(Display, parse_toml(text, name), f"Preset {name}")
    if not path.exists():
        raise InputError(
            f"{name} is neither a file nor a preset. {did_you_mean(name, preset_names())}"
            f"The presets are: {', '.join(preset_names())}."
        )
    if path.is_dir() or path.suffix.lower() == ".json":
        raise InputError(f"{name} is not a display description. Give a TOML file or a preset's name.")
    content = tidied(Display, parse_toml(read_text(path), name), path)
    backlight = content.get("backlight")
    if isinstance(backlight, dict) and isinstance(backlight.get("positions"), str):
        backlight["positions"] = _listed_positions(path, backlight["positions"])
    shape = backlight.get("psf_shape") if isinstance(backlight, dict) else None
    if isinstance(shape, dict) and isinstance(shape.get("values"), str):
        shape["values"] = read_luminance(path.parent / shape["values"]).clip(0).tolist()
    return validated(Display, content, path)


def _listed_positions(description: Path, file_name: str) -> tuple[tuple[float, float], ...]:
    listing = description.parent / file_name
    if not listing.is_file():
        raise InputError(
            f'{description}: "backlight.positions" names {listing}, which is not a file. '
            "Give the CSV's path relative to the description."
        )
    return read_led_positions(listing)
