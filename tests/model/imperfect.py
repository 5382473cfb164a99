"""A small profile in which every part of the model is at work."""

import numpy as np

from calibrator.model.backlight import Droop, LedBacklight
from calibrator.model.colour import rgb_to_xyz_matrix
from calibrator.model.display import Display, Gaussian, Lcd, LedArray, Power
from calibrator.model.flat_field import FlatField
from calibrator.model.panel import Panel
from calibrator.model.profile import Calibration, Profile
from calibrator.model.psf import Psf, PsfResidual
from calibrator.model.response import LcdCurve, LedCurve
from calibrator.model.spreading import Walls

WIDTH, HEIGHT, DEAD_LED = 160, 96, 19


def imperfect_profile(limit_watts=None, lcd_bits=8, led_bits=8):
    rng = np.random.default_rng(1)
    leds = LedArray(layout="hex", rows=5, columns=8, origin=(9.5, 9.5), pitch=(20, 19), bits=led_bits)
    lcd = Lcd(width=WIDTH, height=HEIGHT, bits=lcd_bits)
    display = Display(name="Écran", lcd=lcd, backlight=leds, power=Power(watts_per_led=1, limit_watts=limit_watts))
    amplitudes = rng.uniform(250, 350, leds.count)
    amplitudes[DEAD_LED] = 0
    residual = PsfResidual.zero(fwhm_px=32, reach_px=200, knots=8)
    gaussians = (
        Gaussian(weight=1.7, sigma_x_px=15, sigma_y_px=12, angle_deg=20),
        Gaussian(weight=0.1, sigma_x_px=45, sigma_y_px=55),
    )
    backlight = LedBacklight(
        positions_px=leds.positions_px + rng.normal(0, 1, (leds.count, 2)),
        amplitudes_cd_m2=amplitudes,
        psf=Psf(gaussians=gaussians, residual=residual.with_coefficients(rng.normal(0, 0.03, (8, 8)))),
        response=LedCurve(drives=[0, 0.06, 0.5, 0.94, 1], lights=[0, 0, 0.6, 1, 1]),
        droop=Droop(linear=0.12, quadratic=0.05),
        walls=Walls(positions_px=(-2, 162, -1, 99), reflectances=(0.5, 0.3, 0.7, 0.2)),
        flat_field=FlatField(knots_x_px=[0, 80, 159], knots_y_px=[0, 95], log_gains=rng.normal(0, 0.1, (4, 5))),
    )
    black = np.array([0.0021, 0.002, 0.003])
    panel = Panel(
        curves=(LcdCurve(gamma=2.1), LcdCurve(gamma=2.4, residual=[1, 1.1, 1]), LcdCurve(gamma=2.2, offset=-0.03)),
        black_xyz=black,
        primaries_xyz=0.998 * rgb_to_xyz_matrix([(0.68, 0.31), (0.26, 0.68), (0.15, 0.05)], (0.30, 0.32)).T,
        colour_measured=True,
    )
    calibration = Calibration(date="2026-01-01", software="test", simulated=True)
    return Profile(display=display, calibration=calibration, panel=panel, backlight=backlight)
