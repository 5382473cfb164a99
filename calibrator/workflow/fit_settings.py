"""Choices for a fit. Turning a correction off shows what it was worth."""

from dataclasses import dataclass, field
from typing import Any

from calibrator.model.errors import InputError

MAX_GAUSSIANS = 8


def _on(help_text: str) -> Any:
    return field(default=True, metadata={"help": help_text})


@dataclass(frozen=True)
class FitSettings:
    gaussians: int = field(default=5, metadata={"help": "Gaussians in the PSF", "range": (1, MAX_GAUSSIANS)})
    psf_residual: bool = _on("Fit what the Gaussians miss of the PSF")
    walls: bool = _on("Fit reflections from the cavity's walls")
    flat_field: bool = _on("Fit shading that no LED explains")
    droop: bool = _on("Fit the supply's sag under load")
    led_spread: bool = _on("Let each LED's response differ from the others'")
    led_faults: bool = _on("Look for stuck and miswired LEDs")
    glare: bool = _on("Subtract lens glare")
    vignetting: bool = _on("Correct the lens's fall-off with the outer meter spots")
    movement: bool = _on("Follow a nudged camera")
    sensor_levels: bool = _on("Measure the sensor's black and clipping levels and the true exposure times")
    moire: bool = _on("Divide out moiré and other patterns that every photo shares")
    hot_pixels: bool = _on("Mend the sensor's hot pixels")
    room_light: bool = _on("Subtract room light")
    drift: bool = _on("Correct readings for warm-up and drift")

    def __post_init__(self) -> None:
        if not 1 <= self.gaussians <= MAX_GAUSSIANS:
            raise InputError(f"A PSF has from 1 to {MAX_GAUSSIANS} Gaussians, not {self.gaussians}.")


DEFAULT_SETTINGS = FitSettings()
