"""The rendering methods of each kind of backlight. They are imported when chosen, since some compile kernels."""

import pkgutil
from dataclasses import dataclass

from calibrator.model.display import Display
from calibrator.model.errors import InputError
from calibrator.rendering.method import Method


@dataclass(frozen=True)
class Entry:
    """``settings`` names those of ``RenderSettings`` that the method heeds."""

    location: str
    summary: str
    settings: tuple[str, ...] = ()

    def load(self) -> type[Method]:
        return pkgutil.resolve_name(f"calibrator.rendering.{self.location}")


@dataclass(frozen=True)
class Catalogue:
    """With the defaults for stills and for live use, and a quick method for the plan's verification frames."""

    methods: dict[str, Entry]
    still: str
    live: str
    planning: str

    def entry(self, name: str) -> Entry:
        if name not in self.methods:
            raise InputError(
                f'There is no rendering method "{name}" for this display. Choose from: {", ".join(self.methods)}.'
            )
        return self.methods[name]


_WHITE_LED_METHODS = {
    "perceptual": Entry(
        "perceptual:Perceptual", "The least visible error", ("highlights", "power_saving", "eye_glare")
    ),
    "fast": Entry("fast.method:Fast", "For live use", ("highlights", "power_saving")),
    "iterative": Entry("iterative:IterativeScaling", "Enough light for every pixel"),
    "seetzen": Entry("published.seetzen:Seetzen", "Square root and one Gauss-Seidel step (Seetzen et al. 2004)"),
    "trentacoste": Entry("published.trentacoste:Trentacoste", "Error diffusion (Trentacoste 2006)"),
    "zerman": Entry("published.zerman:Zerman", "Iterative scaling (Zerman, Valenzise and Dufaux 2016)"),
    "richardson-lucy": Entry("published.richardson_lucy:RichardsonLucy", "Deconvolution with matched highlights"),
    "zone-max": Entry("published.zones:ZoneMaximum", "Baseline: the brightest pixel over each LED"),
    "zone-mean": Entry("published.zones:ZoneMean", "Baseline: the mean over each LED"),
}

_CATALOGUES = {
    "leds": Catalogue(_WHITE_LED_METHODS, still="iterative", live="iterative", planning="iterative"),
}


def catalogue_for(display: Display) -> Catalogue:
    return _CATALOGUES[display.backlight.kind]
