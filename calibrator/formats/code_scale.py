"""Which codes mean black and full drive, in a table that does not say."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from calibrator.model.errors import InputError
from calibrator.model.record import Floats

_USUAL_MAX_CODES = (255, 1023, 4095, 65535)
_NEARLY_FULL = 0.875
_VIDEO_RANGES = ((16, 235), (64, 940))
_REMEDY = "Give the code of full drive with --max-code, and that of black with --min-code if it is not 0."


@dataclass(frozen=True)
class CodeScale:
    min_code: float
    max_code: float

    def drives(self, codes: Floats) -> Floats:
        return (codes - self.min_code) / (self.max_code - self.min_code)


def code_scale(
    path: Path, codes: Floats, min_code: float | None, max_code: float | None
) -> tuple[CodeScale, list[str]]:
    """The stated scale, with whatever is not stated guessed from the codes, and a note if it was."""
    lowest, highest = float(codes.min()), float(codes.max())
    span = f"{path}: the codes run from {lowest:g} to {highest:g}"
    guess = CodeScale(0, max_code) if max_code is not None else _guess(codes, video_allowed=min_code is not None)
    if guess is None:
        raise InputError(f"{span}, which fits no usual scale. {_REMEDY} If these are no codes, use --code-column.")
    scale = CodeScale(guess.min_code if min_code is None else min_code, guess.max_code)
    named = f"{scale.min_code:g} (black) to {scale.max_code:g} (full drive)"
    if not -np.inf < scale.min_code <= lowest <= highest <= scale.max_code < np.inf or scale.min_code == scale.max_code:
        raise InputError(f"{span}, outside the scale of {named}. {_REMEDY}")
    plain = max_code is not None or (scale.min_code, scale.max_code) == (0, highest) == (0, 255)
    return scale, [] if plain else [f"Took the codes to run from {named}; --min-code and --max-code change that."]


def _guess(codes: Floats, video_allowed: bool) -> CodeScale | None:
    lowest, highest = float(codes.min()), float(codes.max())
    whole = bool((codes == np.round(codes)).all())
    if lowest < 0:
        return CodeScale(-1, 1) if -1 <= lowest < highest <= 1 else None
    if highest <= 1:
        return CodeScale(0, 1)
    if (lowest, highest) in _VIDEO_RANGES:
        return CodeScale(lowest, highest) if video_allowed else None
    if highest == 100 or (not whole and 100 * _NEARLY_FULL <= highest < 100):
        return CodeScale(0, 100)
    if highest - 1 in _USUAL_MAX_CODES:
        return CodeScale(1 if lowest == 1 else 0, highest)
    if whole and highest in (511, 2047, 16383):
        return CodeScale(0, highest)
    return next((CodeScale(0, top) for top in _USUAL_MAX_CODES if _NEARLY_FULL * top <= highest <= top), None)
