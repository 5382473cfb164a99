"""CIELAB and the CIEDE2000 colour difference, after Sharma, Wu and Dalal 2005."""

import numpy as np

from calibrator.model.record import Floats

_KNEE = 6 / 29


def xyz_to_lab(xyz: Floats, white_xyz: Floats) -> Floats:
    """Along the last axis. Light brighter than the white has L* above 100."""
    relative = xyz / white_xyz
    x, y, z = np.moveaxis(np.where(relative > _KNEE**3, np.cbrt(relative), relative / (3 * _KNEE**2) + 4 / 29), -1, 0)
    return np.stack([116 * y - 16, 500 * (x - y), 200 * (y - z)], axis=-1)


def delta_e_2000(lab_1: Floats, lab_2: Floats) -> Floats:
    lightness, a, b = np.moveaxis(np.stack([lab_1, lab_2]).astype(np.float64), -1, 0)
    a = a * (1.5 - 0.5 * _colourfulness(np.hypot(a, b).mean(axis=0)))
    chroma, hue_deg = np.hypot(a, b), np.degrees(np.arctan2(b, a)) % 360

    turn_deg = hue_deg[1] - hue_deg[0]
    wraps = np.abs(turn_deg) > 180
    turn_deg = turn_deg - 360 * np.sign(turn_deg) * wraps
    mean_hue_deg = np.where(chroma.all(axis=0), hue_deg.mean(axis=0) + 180 * wraps, hue_deg.sum(axis=0)) % 360
    mean_chroma, from_mid_grey = chroma.mean(axis=0), (lightness.mean(axis=0) - 50) ** 2
    harmonics = ((-0.17, 1, -30), (0.24, 2, 0), (0.32, 3, 6), (-0.2, 4, -63))
    hue_weight = 1 + sum(size * np.cos(np.radians(m * mean_hue_deg + phase)) for size, m, phase in harmonics)

    by_lightness = (lightness[1] - lightness[0]) / (1 + 0.015 * from_mid_grey / np.sqrt(20 + from_mid_grey))
    by_chroma = (chroma[1] - chroma[0]) / (1 + 0.045 * mean_chroma)
    by_hue = (
        2 * np.sqrt(chroma.prod(axis=0)) * np.sin(np.radians(turn_deg / 2)) / (1 + 0.015 * mean_chroma * hue_weight)
    )
    blue_rotation = (
        2 * _colourfulness(mean_chroma) * np.sin(np.radians(60 * np.exp(-(((mean_hue_deg - 275) / 25) ** 2))))
    )
    return np.sqrt(by_lightness**2 + by_chroma**2 + by_hue**2 - blue_rotation * by_chroma * by_hue)


def _colourfulness(chroma: Floats) -> Floats:
    return np.sqrt(chroma**7 / (chroma**7 + 25.0**7))
