"""From an image file to the light that the screen should give."""

from dataclasses import dataclass

import numpy as np

from calibrator.formats.image import Image
from calibrator.formats.transfer import REFERENCE_WHITE_CD_M2, Transfer
from calibrator.model.errors import InputError
from calibrator.model.lcd import Lcd
from calibrator.model.record import Floats
from calibrator.rendering.placement import Placement, place

BRIGHTEST_CD_M2 = 1e6  # what +∞ stands for
DIM_CD_M2 = 10.0  # an image with nothing above this holds relative values
_PLACED = {"fit": "fitted to the LCD", "fill": "scaled and cropped to fill the LCD", "1:1": "centred pixel for pixel"}


@dataclass(frozen=True)
class Framing:
    """An image's values times ``scale`` are cd/m². By default that is 1, or reference white for an ordinary one."""

    scale: float | None = None
    placement: Placement = "fit"
    transfer: Transfer | None = None

    def __post_init__(self) -> None:
        if self.scale is not None and not 0 < self.scale < np.inf:
            raise InputError(f"The scale is {self.scale}, but must be a number above 0.")


@dataclass(frozen=True, eq=False)
class Target:
    """Finite linear Rec. 709 of the LCD's size. ``remarks`` each follow the file's name in a sentence."""

    cd_m2: Floats
    odd_pixels: dict[str, int]
    remarks: list[str]


ODD_PIXELS = {
    "nan": "NaN values, which are shown as 0",
    "infinite": "infinite values, which are clipped",
    "negative": "negative values, which are clipped to the panel's gamut",
}


def make_target(image: Image, lcd: Lcd, framing: Framing) -> Target:
    pixels, remarks, odd_pixels = image.pixels, [image.guess] if image.guess else [], dict.fromkeys(ODD_PIXELS, 0)
    scale = framing.scale or (REFERENCE_WHITE_CD_M2 if image.ordinary else 1.0)
    if image.ordinary and framing.scale is None:
        remarks.append(f"is not HDR, so its white is shown at {scale:g} cd/m². Change that with --scale")
    lowest, highest = float(pixels.min()), float(pixels.max())
    if not (lowest >= 0 and highest < np.inf):
        masks = np.isnan(pixels), np.isinf(pixels), (pixels < 0) & (pixels > -np.inf)
        odd_pixels = {
            name: int(np.count_nonzero(mask[..., 0] | mask[..., 1] | mask[..., 2]))
            for name, mask in zip(ODD_PIXELS, masks, strict=True)
        }
    with np.errstate(over="ignore", invalid="ignore"):
        cd_m2 = pixels * np.float32(scale) if scale != 1 else pixels
    if not -BRIGHTEST_CD_M2 < scale * lowest <= scale * highest < BRIGHTEST_CD_M2:
        cd_m2 = np.minimum(np.where(cd_m2 > -BRIGHTEST_CD_M2, cd_m2, np.float32(0)), np.float32(BRIGHTEST_CD_M2))
        highest = float(np.max(pixels, initial=0, where=np.isfinite(pixels)))
    if framing.scale is None and 0 < scale * highest < DIM_CD_M2 and not image.ordinary:
        remarks.append(f"has nothing brighter than {DIM_CD_M2:g} cd/m². If its values are relative, give --scale")
    if pixels.shape[:2] != (lcd.height, lcd.width):
        remarks.append(f"is {pixels.shape[1]}×{pixels.shape[0]}; it was {_PLACED.get(framing.placement)}")
    return Target(place(cd_m2, lcd.width, lcd.height, framing.placement), odd_pixels, remarks)


def notes_on(name: object, odd_pixels: dict[str, int], remarks: list[str]) -> list[str]:
    odd = [f"has {count} pixels with {ODD_PIXELS[kind]}" for kind, count in odd_pixels.items() if count]
    return [f"{name} {remark}." for remark in (*odd, *remarks)]
