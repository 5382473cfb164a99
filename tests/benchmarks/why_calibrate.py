"""What the virtual display truly shows, when real scenes are rendered with its nominal and its fitted profile.

python -m tests.benchmarks.why_calibrate DATA_FOLDER RUN_FOLDER

The run is one that `calibrator demo` made. "Rescaled" is the nominal profile after one meter reading of white.
"""

import sys
from pathlib import Path

import numpy as np

from calibrator.analysis.agreement import Agreement
from calibrator.formats.images import read_image
from calibrator.formats.profiles import load_profile
from calibrator.model.colour import REC709_LUMINANCE, XYZ_TO_REC709
from calibrator.model.forward import ForwardModel
from calibrator.model.frame import make_frame
from calibrator.model.perception import pu21_psnr_db
from calibrator.model.profile import Profile
from calibrator.rendering.placement import place
from calibrator.rendering.render import Renderer
from calibrator.virtual.bench import VirtualBench
from tests.benchmarks.rendering import SCENES

HIGHLIGHT_PER_FULL_WHITE = 0.5


def compare(fitted, truth, scenes):
    """For each profile: the mean PU21-PSNR, and how the true luminance agrees with the target."""
    display, nominal = fitted.display, Profile.nominal(fitted.display)
    white = make_frame(display, display.max_code_sum // display.backlight.count, display.lcd.max_code)
    middle = display.lcd.height // 2, display.lcd.width // 2, 1
    gain = truth.xyz_cd_m2(white)[middle] / ForwardModel(nominal).xyz_cd_m2(white)[middle]
    highlight_cd_m2 = HIGHLIGHT_PER_FULL_WHITE * ForwardModel(fitted).brightest_cd_m2
    targets = [highlight_cd_m2 * np.minimum(scene / np.percentile(scene.max(axis=2), 99.5), 1) for scene in scenes]
    results = {}
    for name, profile, factor in (("nominal", nominal, 1), ("rescaled", nominal, gain), ("fitted", fitted, 1)):
        renderer = Renderer(profile)
        shown = np.array([truth.xyz_cd_m2(renderer.render(target / factor)) for target in targets])
        psnr_db = np.mean([pu21_psnr_db(xyz @ XYZ_TO_REC709.T, each) for xyz, each in zip(shown, targets, strict=True)])
        wanted = np.array(targets) @ REC709_LUMINANCE
        results[name] = psnr_db, Agreement.between(shown[..., 1][wanted > 0.05], wanted[wanted > 0.05])
    return results


def main(data, run):
    fitted = load_profile(run)
    lcd = fitted.display.lcd
    scenes = [place(read_image(Path(data, "hdr", name)).clip(0), lcd.width, lcd.height, "fill") for name in SCENES]
    print("| Profile | PU21-PSNR | Median luminance error | 95th percentile |")
    for name, (psnr_db, agreement) in compare(fitted, VirtualBench(fitted.display).truth, scenes).items():
        print(f"| {name} | {psnr_db:.1f} dB | {agreement.median_error:.1%} | {agreement.p95_error:.1%} |")


if __name__ == "__main__":
    main(*sys.argv[1:])
