"""What libgphoto2's settings say, which differs between makers and follows the user's language."""

import gettext
import re
from contextlib import suppress
from functools import cache
from pathlib import Path

from calibrator.devices.cameras.gphoto_link import import_gphoto2

_NUMBER = r"(\d+(?:[.,٫]\d+)?)"
_SHUTTER_SPEED = re.compile(rf'{_NUMBER}(?:\s*/\s*{_NUMBER})?\s*(?:s|sec|с|秒|")?')
_BULB_CODES_FROM = 65_535  # bulb and flash sync can come through as 65535/65535 or 429496.7295s


def shutter_time_s(choice: str) -> float | None:
    """None for whatever is not a plain time, such as bulb, auto and x 200."""
    if not (match := _SHUTTER_SPEED.fullmatch(choice.strip())):
        return None
    top, bottom = (float(re.sub("[,٫]", ".", number)) for number in match.groups("1"))
    return top / bottom if 0 < top < _BULB_CODES_FROM and bottom > 0 else None


def means(choice: str, *english: str) -> bool:
    return choice.casefold() in _spellings(english)


def includes_raw(choice: str) -> bool:
    """True also of RAW + JPEG and compressed RAW. Canon's sRAW and mRAW are already developed."""
    words = "|".join(map(re.escape, {*_spellings(("RAW",)), "craw", "nef"}))
    return re.search(rf"(?<!\w)({words})(?!\w)", choice.casefold()) is not None


@cache
def _spellings(english: tuple[str, ...]) -> set[str]:
    catalogues = [gettext.NullTranslations(), *_catalogues()]
    return {catalogue.gettext(word).casefold() for catalogue in catalogues for word in english}


@cache
def _catalogues() -> list[gettext.GNUTranslations]:
    """libgphoto2's own translations, from its wheel or from the system."""
    in_wheel = Path(import_gphoto2().__path__[0]) / "libgphoto2" / "locale"
    folders = [in_wheel] if in_wheel.is_dir() else [Path("/usr/share/locale"), Path("/usr/local/share/locale")]
    catalogues = []
    for folder in folders:
        for path in folder.glob("*/LC_MESSAGES/libgphoto2-*.mo"):
            with suppress(OSError, ValueError), path.open("rb") as file:
                catalogues.append(gettext.GNUTranslations(file))
    return catalogues
