"""Quality and time of the mixed-primary methods on photographs, with LEDs of 4 and of 8 bits.

python -m tests.benchmarks.mixed_primary DATA_FOLDER [METHOD ...]

Each photograph fills the screen, with its white at 40% of the display's full white.
"""

import sys
import time
from pathlib import Path

import numpy as np

from calibrator.analysis.colour_difference import delta_e_2000, xyz_to_lab
from calibrator.formats.displays import load_display
from calibrator.formats.images import read_image
from calibrator.model.colour import REC709_TO_XYZ
from calibrator.model.profile import Profile
from calibrator.rendering.catalogue import catalogue_for
from calibrator.rendering.placement import place
from calibrator.rendering.render import Renderer

WHITE_SHARE = 0.4


def srgb(linear):
    linear = linear.clip(0, 1)
    return np.where(linear <= 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)


def scores(renderer, photo):
    """Mean ΔE00 over every third pixel each way, sRGB PSNR in dB, and the seconds of a cold and of a warm start."""
    white_cd_m2, started_s = WHITE_SHARE * renderer.model.brightest_cd_m2, time.perf_counter()
    frame = renderer.render(white_cd_m2 * photo)
    between_s = time.perf_counter()
    renderer.render(white_cd_m2 * np.roll(photo, 2, axis=1), frame.leds)
    seconds = between_s - started_s, time.perf_counter() - between_s
    shown = renderer.model.rec709_cd_m2(frame) / white_cd_m2
    labs = (xyz_to_lab(each[::3, ::3] @ REC709_TO_XYZ.T, REC709_TO_XYZ.sum(axis=1)) for each in (shown, photo))
    return delta_e_2000(*labs).mean(), -10 * np.log10(np.mean((srgb(shown) - srgb(photo)) ** 2)), *seconds


def main(data, *methods):
    display = load_display("rgb-led-64x64")
    photos = [place(read_image(path), 960, 960, "fill") for path in sorted(Path(data, "photos").glob("*.png"))]
    print("| Method | LED bits | Mean ΔE00 | Worst | sRGB PSNR | Worst | Cold | Warm |")
    for method in methods or catalogue_for(display).methods:
        for bits in (4, 8):
            leds = display.backlight.model_copy(update={"bits": bits})
            renderer = Renderer(Profile.nominal(display.model_copy(update={"backlight": leds})), method)
            errors, psnrs_db, cold_s, warm_s = np.transpose([scores(renderer, photo) for photo in photos])
            print(
                f"| `{method}` | {bits} | {errors.mean():.2f} | {errors.max():.2f} | {psnrs_db.mean():.1f} dB "
                f"| {psnrs_db.min():.1f} dB | {cold_s.mean():.2f} s | {warm_s.mean():.2f} s |",
                flush=True,
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
