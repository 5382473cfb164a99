"""From the codes of a picture or video to light: sRGB, BT.1886, and the PQ and HLG of ITU-R BT.2100."""

from dataclasses import dataclass
from functools import cache
from typing import Literal, Self, get_args

import numpy as np

from calibrator.formats.primaries import REC709_CHROMATICITIES, to_rec709, to_xyz_matrix
from calibrator.model.colour import D65_XY
from calibrator.model.errors import InputError
from calibrator.model.record import Floats, Integers

Transfer = Literal["srgb", "bt1886", "pq", "hlg", "linear"]

REFERENCE_WHITE_CD_M2 = 203.0  # ITU-R BT.2408: where ordinary white belongs among HDR pictures
HLG_PEAK_CD_M2, _HLG_GAMMA = 1000.0, 1.2
_REC2020 = (0.708, 0.292, 0.170, 0.797, 0.131, 0.046, *D65_XY)
# By their numbers in ITU-T H.273, which PNG's cICP chunk and video streams use.
_TRANSFERS: dict[int, Transfer] = {
    1: "bt1886", 6: "bt1886", 8: "linear", 13: "srgb", 14: "bt1886", 15: "bt1886", 16: "pq", 18: "hlg",
}  # fmt: skip
_PRIMARIES = {
    1: REC709_CHROMATICITIES,
    5: (0.64, 0.33, 0.29, 0.60, 0.15, 0.06, *D65_XY),
    6: (0.630, 0.340, 0.310, 0.595, 0.155, 0.070, *D65_XY),
    9: _REC2020,
    12: (0.680, 0.320, 0.265, 0.690, 0.150, 0.060, *D65_XY),
}
UNSPECIFIED = 2


@dataclass(frozen=True)
class Encoding:
    transfer: Transfer
    chromaticities: tuple[float, ...]

    @classmethod
    def of(cls, transfer: Transfer | None, transfer_tag: int = UNSPECIFIED, primaries_tag: int = UNSPECIFIED) -> Self:
        """``transfer`` overrides the tag. Untagged primaries are BT.2020's for PQ and HLG, and else Rec. 709's."""
        if transfer is not None and transfer not in get_args(Transfer):
            raise InputError(f'There is no transfer "{transfer}". Choose from: {", ".join(get_args(Transfer))}.')
        if not (transfer := transfer or _TRANSFERS.get(transfer_tag)):
            raise ValueError(f"its transfer function, number {transfer_tag} of H.273, is not known; give --transfer")
        if primaries_tag == UNSPECIFIED:
            return cls(transfer, _REC2020 if transfer in ("pq", "hlg") else REC709_CHROMATICITIES)
        if primaries_tag not in _PRIMARIES:
            raise ValueError(f"its primaries, number {primaries_tag} of H.273, are not known")
        return cls(transfer, _PRIMARIES[primaries_tag])

    @property
    def is_absolute(self) -> bool:
        """Whether ``rec709`` gives cd/m². Otherwise white is 1."""
        return self.transfer in ("pq", "hlg")

    def rec709(self, codes: Integers) -> Floats:
        """For full-range RGB codes of 8 or 16 bits."""
        light = _table(self.transfer, np.iinfo(codes.dtype).max)[codes]
        if self.transfer == "hlg":
            luminance = light @ to_xyz_matrix(self.chromaticities)[1].astype(np.float32)
            light *= (HLG_PEAK_CD_M2 * luminance ** (_HLG_GAMMA - 1))[..., None]
        return to_rec709(light, self.chromaticities)


@cache
def _table(transfer: Transfer, max_code: int) -> Floats:
    signal = np.linspace(0, 1, max_code + 1)
    root = signal ** (32 / 2523)
    lights = {
        "srgb": np.where(signal <= 0.04045, signal / 12.92, ((signal + 0.055) / 1.055) ** 2.4),
        "bt1886": signal**2.4,
        "pq": 10_000 * (np.maximum(root - 107 / 128, 0) / (2413 / 128 - 2392 / 128 * root)) ** (8192 / 1305),
        "hlg": np.where(signal <= 0.5, signal**2 / 3, (np.exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12),
        "linear": signal,
    }
    return lights[transfer].astype(np.float32)
