"""Help with describing a new display: LEDs spread evenly, and chains that do not run like lines of text."""

from dataclasses import dataclass

import numpy as np

from calibrator.formats.records import validated
from calibrator.model.display import Display, Lcd, LedArray


@dataclass(frozen=True)
class Wiring:
    """How the chain runs through a lattice, seen from the front. The default is the lattice's own order."""

    by_columns: bool = False
    snakes: bool = False
    from_right: bool = False
    from_bottom: bool = False


def even_lattice(width: int, height: int, rows: int, columns: int) -> dict[str, tuple[float, float]]:
    """The origin and pitch that put each LED in the middle of an equal cell."""
    x, y = width / columns, height / rows
    return {"origin": (round(x / 2 - 0.5, 4), round(y / 2 - 0.5, 4)), "pitch": (round(x, 4), round(y, 4))}


def new_display() -> Display:
    leds = LedArray(layout="grid", rows=9, columns=16, **even_lattice(1920, 1080, 9, 16))
    return Display(name="My display", lcd=Lcd(width=1920, height=1080), backlight=leds)


def rewired(display: Display, wiring: Wiring) -> Display:
    """The same LEDs, numbered along this chain. Any but the lattice's own order needs a list of positions."""
    if wiring == Wiring() or display.leds.layout == "list":
        return display
    leds = display.leds
    directed = leds.positions_px * (-1 if wiring.from_right else 1, -1 if wiring.from_bottom else 1)
    along, across = directed.T[::-1] if wiring.by_columns else directed.T
    line = np.unique(across.round(6), return_inverse=True)[1]
    order = np.lexsort((np.where(wiring.snakes & (line % 2 == 1), -along, along), line))
    listed = {"layout": "list", "positions": tuple(map(tuple, leds.positions_px[order].round(4).tolist()))}
    lattice = dict.fromkeys(["rows", "columns", "origin", "pitch"])
    return validated(
        Display,
        display.model_dump(mode="json") | {"backlight": leds.model_dump(mode="json") | lattice | listed},
        "Not applied",
    )
