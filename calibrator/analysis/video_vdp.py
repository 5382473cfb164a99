"""ColorVideoVDP (Mantiuk et al. 2024), which is an optional extra because it needs PyTorch."""

import math

import numpy as np

from calibrator.model.errors import InputError
from calibrator.model.record import Floats

_PEAK_CD_M2, _CONTRAST = 10_000.0, 1e7  # wide enough to pass the light unchanged


def video_vdp_difference(shown_cd_m2: Floats, target_cd_m2: Floats, distance_heights: float) -> tuple[float, Floats]:
    """The quality in JOD, where 10 is no difference, and a map of its loss. Both pictures are linear Rec. 709."""
    try:
        import pycvvdp
        import torch
    except ImportError:
        raise InputError("ColorVideoVDP is not installed. Install it with: pip install cvvdp") from None
    height, width, _ = target_cd_m2.shape
    photometry = pycvvdp.vvdp_display_photo_eotf(_PEAK_CD_M2, _CONTRAST, "BT.709-linear", EOTF="linear", E_ambient=0)
    geometry = pycvvdp.vvdp_display_geometry((width, height), ppd=math.radians(1) * distance_heights * height)
    metric = pycvvdp.cvvdp(
        display_photometry=photometry, display_geometry=geometry, heatmap="raw", device=torch.device("cpu"), quiet=True
    )
    shown, target = (np.clip(each, 0.005, _PEAK_CD_M2).astype(np.float32) for each in (shown_cd_m2, target_cd_m2))
    quality, details = metric.predict(shown, target, dim_order="HWC")
    return float(quality), 10 * details["heatmap"].float().numpy().reshape(height, width)
