"""The square root of the picture, sharpened by one Gauss-Seidel step (Seetzen et al. 2004, §5.2)."""

import numpy as np
from scipy import sparse

from calibrator.model.forward import ForwardModel
from calibrator.model.record import Floats, Integers
from calibrator.rendering.method import RenderSettings
from calibrator.rendering.published.zones import ZoneMethod

_NEIGHBOURS_WITHIN_SPACINGS = 1.5


class Seetzen(ZoneMethod):
    peak_per_full_white = 1.0

    def __init__(self, model: ForwardModel, settings: RenderSettings) -> None:
        super().__init__(model, settings)
        self.peak_cd_m2 = self.peak_per_full_white * self.full_white_cd_m2
        pairs = self.tree.query_pairs(_NEIGHBOURS_WITHIN_SPACINGS * self.spacing_px, output_type="ndarray")
        here, other = np.vstack([pairs, pairs[:, ::-1]]).T
        weights = self.backlight.psf(*(self.positions_px[here] - self.positions_px[other]).T)
        self._neighbours = sparse.csr_array((weights, (here, other)), shape=(len(self.positions_px),) * 2)

    def lights(self, grey_cd_m2: Floats, start: Integers | None) -> Floats:
        roots_cd_m2 = np.sqrt(np.minimum(grey_cd_m2, self.peak_cd_m2) * np.float32(self.peak_cd_m2))
        wanted = self.zone_means(roots_cd_m2)
        # d = (B − Σ w·B) / w₀ over the neighbours, with all the weights scaled to a sum of 1 (Trentacoste's 3.13).
        return ((1 + self._neighbours.sum(axis=1)) * wanted - self._neighbours @ wanted) / self.all_on_cd_m2
