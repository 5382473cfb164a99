"""How well the photographs pin down each part of a backlight."""

import numpy as np

from calibrator.fitting.backlight_curvature import Whitening
from calibrator.fitting.backlight_parameters import Parameters
from calibrator.model.backlight import DEAD_BELOW_MEDIAN, LedBacklight
from calibrator.model.record import Floats

_DRAWS = 24
_PSF_REACH_FWHM = 3


def backlight_uncertainties(
    backlight: LedBacklight, parameters: Parameters, whitening: Whitening, scatter: float
) -> dict[str, float]:
    """Standard deviations, from random steps that fit the photographs as well as the solution does.

    ``scatter`` is the residuals' size in the standard deviations that the fit assumed. The meter's part is not in here.
    """
    assert backlight.psf.residual and backlight.flat_field
    random = np.random.default_rng(0)
    working = parameters.leds[:, 0] > DEAD_BELOW_MEDIAN * np.median(parameters.leds[:, 0])
    positions_px = parameters.positions_px[working]
    radii_px = np.linspace(0, _PSF_REACH_FWHM * max(backlight.psf.fwhm_px), 40)
    psf_basis = backlight.psf.residual.basis(radii_px * np.cos(np.arange(40)), radii_px * np.sin(np.arange(40)))
    draws: dict[str, list[Floats]] = {
        name: [] for name in ("led_peaks", "led_positions_px", "psf", "flat_field", "walls")
    }
    for _ in range(_DRAWS):
        change = whitening.step(scatter * random.standard_normal(whitening.size))
        residual, flat, walls, _ = parameters.split_shared(change.shared)
        log_psf = psf_basis @ residual
        flat_change = backlight.flat_field.model_copy(update={"log_gains": flat.reshape(parameters.flat_field.shape)})
        log_flat = np.log(flat_change.at(positions_px))
        moves_px = change.leds[working, 1:3]
        draws["led_peaks"].append(change.leds[working, 0] / parameters.leds[working, 0] + log_flat + log_psf[0])
        draws["led_positions_px"].append(np.linalg.norm(moves_px, axis=1))
        draws["psf"].append(log_psf - log_psf[0])
        draws["flat_field"].append(log_flat - log_flat.mean())
        draws["walls"].append(walls[4:])
    return {name: float(np.sqrt(np.mean(np.square(values)))) for name, values in draws.items()}
