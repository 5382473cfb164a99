"""A small display of each further kind."""

from calibrator.formats.displays import load_display
from calibrator.model.display import Display

AMBER = {"name": "amber", "xy": (0.56, 0.43), "share": 0.2}


def _shrunk(preset, lcd, **backlight):
    content = load_display(preset).model_dump()
    content["lcd"] |= {"width": lcd[0], "height": lcd[1]}
    content["backlight"] |= backlight
    return Display.model_validate(content)


def rgb(*further_primaries, side=12):
    primaries = (*load_display("rgb-led-64x64").model_dump()["backlight"]["primaries"], *further_primaries)
    return _shrunk("rgb-led-64x64", (15 * side, 15 * side), rows=side, columns=side, primaries=primaries)


SMALL = {
    "projector": _shrunk("projector-xga", (400, 300), width=512, height=384, blur_px=2.0),
    "rgb": rgb(AMBER),
    "b-spline": _shrunk("bspline-grid", (240, 160), rows=4, columns=6),
    "rp-lcd": _shrunk("rp-lcd", (240, 144), rows=3, columns=5),
}
