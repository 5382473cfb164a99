"""SIM2's built-in HDR encoding, a kind of LogLuv. The display chooses its own LED codes from it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from firmware_protocol.in_band import Picture, SignalError

_LOG_LIMITS = (32, 8159)
_LOG_AT_ONE, _LOG_PER_STOP = 32 * (253 * 0.5 + 1), 32 * 253 * 0.0376
_CHROMA_LIMITS = (4, 1019)
_CHROMA_GAIN, _CHROMA_OFFSET = 1626.6875, 2.1875
_D65_UV = (0.19783, 0.46832)

MAX_CD_M2: float = 2 ** ((_LOG_LIMITS[1] - _LOG_AT_ONE) / _LOG_PER_STOP)


def encode(xyz_cd_m2: NDArray[np.floating[Any]]) -> Picture:
    """Each pixel keeps its luminance. Two neighbours share the chromaticity of their summed light."""
    if xyz_cd_m2.shape[2:] != (3,) or xyz_cd_m2.shape[1] % 2 or not np.isfinite(xyz_cd_m2).all():
        raise SignalError("SIM2's HDR encoding takes finite XYZ values in an even number of columns")
    xyz = np.maximum(xyz_cd_m2, 0, dtype=np.float64)
    log = _quantised(_LOG_AT_ONE + _LOG_PER_STOP * np.log2(np.maximum(xyz[..., 1], 1e-9)), _LOG_LIMITS)

    pairs = xyz[:, 0::2] + xyz[:, 1::2]
    total = (pairs @ (1.0, 15.0, 3.0))[..., None]
    uv = np.divide(pairs[..., :2] * (4, 9), total, out=np.full((*pairs.shape[:2], 2), _D65_UV), where=total > 0)
    chroma = _quantised(_CHROMA_GAIN * uv[..., ::-1] + _CHROMA_OFFSET, _CHROMA_LIMITS).reshape(log.shape)

    low_bits = np.clip(8 * (log % 32) + 2 * (chroma % 4), 1, 254)
    picture = np.stack([low_bits, log // 32, chroma // 4], axis=-1).astype(np.uint8)
    picture[:, 1::2] = picture[:, 1::2, ::-1]
    return picture


def _quantised(values: NDArray[np.float64], limits: tuple[int, int]) -> NDArray[np.int32]:
    return np.clip(np.floor(values + 0.5), *limits).astype(np.int32)
