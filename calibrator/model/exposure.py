"""One RAW photograph, as the sensor recorded it."""

from dataclasses import dataclass

from calibrator.model.record import Floats, Integers


@dataclass(frozen=True, eq=False)
class Exposure:
    """``planes`` has one image per site of the colour mosaic (four for Bayer), in the sensor's own counts.

    ``plane_colours`` names each plane's colour (R, G, B, or Y for a monochrome sensor). The black and white
    levels are what the file claims. A tag that the file lacks is None.
    """

    name: str
    planes: Integers
    plane_colours: str
    black_levels: Floats
    white_level: float
    time_s: float | None
    iso: float | None = None
    f_number: float | None = None
    quarter_turns: int = 0  # anticlockwise, to stand the picture upright
