"""Measuring on the virtual bench, and scoring a profile against its truth."""

import numpy as np

from calibrator.analysis.agreement import DARKEST_CD_M2, Agreement
from calibrator.rendering.render import Renderer
from calibrator.rendering.scenes import natural_scenes
from calibrator.workflow.measure import Bench, measure
from calibrator.workflow.plan import plan_run

UNSEEN_SCENES_SEED = 5  # the plan's scenes have seed 0


class Nobody:
    """A bench that runs unattended."""

    def tell(self, message):
        raise AssertionError(f"a person was needed: {message}")

    confirm = ask = tell


nobody_aims = Nobody()


def devices_of(virtual):
    return Bench(virtual.output, virtual.camera, virtual.meter)


def measured_run(display, folder, virtual):
    run = plan_run(display, folder)
    measure(run, devices_of(virtual), nobody_aims)
    return run


def agreement_with_truth(profile, truth):
    """Over every pixel above 0.05 cd/m² of scenes that no step showed."""
    renderer, display = Renderer(profile), profile.display
    all_on = np.full(display.backlight.count, display.backlight.max_code)
    highlight_cd_m2 = 0.7 * renderer.model.backlight_cd_m2(all_on).mean()
    scenes = natural_scenes(display.lcd.width, display.lcd.height, UNSEEN_SCENES_SEED).values()
    frames = [renderer.render(highlight_cd_m2 * scene) for scene in scenes]
    true_cd_m2 = np.array([truth.xyz_cd_m2(frame)[..., 1] for frame in frames])
    estimated_cd_m2 = np.array([renderer.model.xyz_cd_m2(frame)[..., 1] for frame in frames])
    visible = true_cd_m2 > DARKEST_CD_M2
    return Agreement.between(estimated_cd_m2[visible], true_cd_m2[visible])


def led_errors(profile, truth):
    """Rms relative error of the working LEDs' peaks, and rms error of their positions in pixels."""
    working = np.setdiff1d(np.arange(profile.display.backlight.count), truth.dead_leds)
    peaks = profile.backlight.peaks_cd_m2[working] / truth.led_peaks_cd_m2[working] - 1
    distances_px = np.linalg.norm(profile.backlight.positions_px - truth.led_positions_px, axis=1)[working]
    return np.sqrt(np.mean(peaks**2)), np.sqrt(np.mean(distances_px**2))
