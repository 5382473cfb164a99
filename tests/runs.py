"""Measuring on the virtual bench, and scoring a profile against its truth."""

import numpy as np

from calibrator.analysis.agreement import DARKEST_CD_M2, Agreement
from calibrator.analysis.colour_difference import delta_e_2000, xyz_to_lab
from calibrator.formats.images import read_image
from calibrator.model.colour import D65_XY, xy_to_xyz
from calibrator.rendering.catalogue import catalogue_for
from calibrator.rendering.render import Renderer
from calibrator.rendering.scenes import natural_scenes
from calibrator.virtual.bench import PsfTable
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


def _estimated_and_true_xyz(profile, truth):
    """Every pixel above 0.05 cd/m² of scenes that no step showed."""
    renderer, display = Renderer(profile, catalogue_for(profile.display).planning), profile.display
    all_on = np.full(display.backlight.count, display.backlight.max_code)
    highlight_cd_m2 = 0.7 * renderer.model.backlight_cd_m2(all_on).mean()
    scenes = natural_scenes(display.lcd.width, display.lcd.height, UNSEEN_SCENES_SEED).values()
    frames = [renderer.render(highlight_cd_m2 * scene) for scene in scenes]
    estimated, true = (np.array([each.xyz_cd_m2(frame) for frame in frames]) for each in (renderer.model, truth))
    visible = true[..., 1] > DARKEST_CD_M2
    return estimated[visible], true[visible]


def agreement_with_truth(profile, truth):
    return Agreement.between(*(xyz[:, 1] for xyz in _estimated_and_true_xyz(profile, truth)))


def mean_colour_error(profile, truth):
    """ΔE00 against a D65 white of 203 cd/m², over every seventh pixel."""
    labs = (xyz_to_lab(xyz[::7], 203 * xy_to_xyz(D65_XY)) for xyz in _estimated_and_true_xyz(profile, truth))
    return delta_e_2000(*labs).mean()


def sim2_psf(real_data):
    return PsfTable(read_image(real_data / "tables" / "sim2_hdr47_psf_model.exr")[..., 1], (511, 511), 110)


def led_errors(profile, truth):
    """Rms relative error of the working LEDs' peaks, and rms error of their positions in pixels."""
    working = np.setdiff1d(np.arange(profile.display.backlight.count), truth.dead_leds)
    peaks = profile.backlight.peaks_cd_m2[working] / truth.led_peaks_cd_m2[working] - 1
    distances_px = np.linalg.norm(profile.backlight.positions_px - truth.led_positions_px, axis=1)[working]
    return np.sqrt(np.mean(peaks**2)), np.sqrt(np.mean(distances_px**2))


def assert_accurate(profile, truth):
    agreement = agreement_with_truth(profile, truth)
    assert agreement.median_error < 0.01
    assert agreement.p95_error < 0.03
    peak_rms, position_rms_px = led_errors(profile, truth)
    assert peak_rms < 0.015
    assert position_rms_px < 0.5
    assert profile.backlight.dead_leds.tolist() == list(truth.dead_leds)


def remove_readings(path, step_id):
    path.write_text("".join(line for line in path.read_text().splitlines(True) if not line.startswith(f"{step_id},")))
