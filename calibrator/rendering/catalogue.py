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
    can_smooth: bool = True  # raising a code only adds light that the LCD can take away again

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
    "trentacoste": Entry("published.trentacoste:Trentacoste", "Error diffusion (Trentacoste 2006)", ("alpha",)),
    "zerman": Entry("published.zerman:Zerman", "Iterative scaling (Zerman, Valenzise and Dufaux 2016)"),
    "richardson-lucy": Entry("published.richardson_lucy:RichardsonLucy", "Deconvolution with matched highlights"),
    "zone-max": Entry("published.zones:ZoneMaximum", "Baseline: the brightest pixel over each LED"),
    "zone-mean": Entry("published.zones:ZoneMean", "Baseline: the mean over each LED"),
}

_PROJECTOR_METHODS = {
    "square-root": Entry("projector:SquareRoot", "Square root, blur and divide (Seetzen et al. 2004)"),
}
_RGB_METHODS = {
    "admm-lab": Entry("mixed.admm:AdmmLab", "The least CIELAB error (Huang et al. 2017)", ("power_saving",)),
    "admm-ipt": Entry("mixed.admm:AdmmIpt", "The least IPT error (Huang et al. 2017)", ("power_saving",)),
    "als": Entry("mixed.als:AlternatingLeastSquares", "For video (Huang et al. 2017)", ("power_saving",)),
    "two-primary": Entry("mixed.baselines:GlobalTwoPrimary", "Baseline: two colours for the whole screen"),
    "two-field": Entry("mixed.baselines:TwoField", "Baseline: the two-field scheme of Cheng et al. 2009"),
}
_RP_LCD_METHODS = {
    "least-error": Entry("cells:LeastError", "LEDs and cells for the least error"),
    "highlights": Entry("cells:MatchedHighlights", "LEDs and cells that light every highlight"),
}

_CATALOGUES = {
    "leds": Catalogue(_WHITE_LED_METHODS, still="perceptual", live="fast", planning="iterative"),
    "projector": Catalogue(_PROJECTOR_METHODS, still="square-root", live="square-root", planning="square-root"),
    "rgb-leds": Catalogue(_RGB_METHODS, still="admm-ipt", live="als", planning="als", can_smooth=False),
    "rp-lcd": Catalogue(_RP_LCD_METHODS, still="highlights", live="highlights", planning="highlights"),
}


def catalogue_for(display: Display) -> Catalogue:
    return _CATALOGUES[display.backlight.kind]
