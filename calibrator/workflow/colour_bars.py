"""Weighting a camera's channels into luminance."""

import numpy as np

from calibrator.model.errors import InputError
from calibrator.model.record import Floats
from calibrator.photometry.sampling import Footprints
from calibrator.workflow.luminance_camera import LuminanceCamera
from calibrator.workflow.meter_data import MeterData
from calibrator.workflow.run import Run
from calibrator.workflow.steps import Role


def weights_from_colour_bars(run: Run, camera: LuminanceCamera, meter: MeterData) -> Floats:
    """The mix of the camera's channels that gives red, green and blue the luminances that the meter read."""
    lcd, (bars,) = run.display.lcd, camera.photographs.load(run.plan.select("camera", Role.VERIFY_COLOUR))
    thirds_px = (np.arange(3) + 0.5) * lcd.width / 3
    patches = Footprints(
        thirds_px, np.array([lcd.height / 2]), min(lcd.width / 8, lcd.height / 2), camera.photographs.pixel_size_px
    )
    white_cd_m2 = camera.luminance(camera.flat, patches).luminance_cd_m2[0]
    responses = np.column_stack([camera.luminance(bars, patches, unit).luminance_cd_m2[0] for unit in np.eye(3)])
    ramps = meter.lcd_ramps()
    shares = np.array([ramps[colour].luminances_cd_m2[-1] for colour in ("red", "green", "blue")])
    responses /= white_cd_m2[:, None]
    if np.isfinite(responses).all() and np.linalg.cond(responses) < 200:
        return np.linalg.solve(responses, shares / shares.sum())
    raise InputError(
        f"The photos of step {bars.step.id} do not tell red, green and blue apart. Check that they are of that "
        f"pattern, and use a colour camera. {run.retake_advice(bars.step)}"
    )
