"""What a desktop may do to a picture on its way to the LCD."""

import numpy as np

from calibrator.model.display import Lcd
from calibrator.model.record import Integers
from calibrator.virtual.settings import BenchSettings


def as_delivered(codes: Integers, lcd: Lcd, settings: BenchSettings) -> Integers:
    """A new array: scaled about the top left corner, shifted, black where nothing lands, and through a gamma table."""
    if settings.video_scale != 1 or any(settings.video_shift_px):
        columns, rows = (
            np.floor((np.arange(side) - shift_px + 0.5) / settings.video_scale).astype(int)
            for side, shift_px in zip((lcd.width, lcd.height), settings.video_shift_px, strict=True)
        )
        inside = ((rows >= 0) & (rows < lcd.height))[:, None] & (columns >= 0) & (columns < lcd.width)
        codes = codes.take(rows, 0, mode="clip").take(columns, 1, mode="clip") * inside[..., None]
    if settings.video_gamma == 1:
        return codes.copy()
    table = np.rint(np.linspace(0, 1, lcd.max_code + 1) ** settings.video_gamma * lcd.max_code)
    return table.astype(codes.dtype)[codes]
