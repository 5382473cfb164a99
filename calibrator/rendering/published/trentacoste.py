"""Seetzen's LEDs, each then corrected in turn so that the LCD above it averages α (Trentacoste 2006, §3.4)."""

import numpy as np

from calibrator.model.forward import EFFECTIVE_PEAK_SHARE, ForwardModel
from calibrator.model.record import Floats, Integers
from calibrator.rendering.method import RenderSettings
from calibrator.rendering.published.seetzen import Seetzen

_MASK_SPACINGS = 2.0
_SPLAT_FWHMS = 3.0
# The thesis gives only the filter's signs. At −1 the two sides cancel in the denominator of 3.20, and near 0 each
# LED takes on its waiting neighbours' errors too, and overshoots.
_WAITING_WEIGHT = -0.7


class Trentacoste(Seetzen):
    peak_per_full_white = EFFECTIVE_PEAK_SHARE

    def __init__(self, model: ForwardModel, settings: RenderSettings) -> None:
        super().__init__(model, settings)
        order = np.lexsort(model.profile.display.leds.positions_px.T)
        self._scan = order[self.led_drive.working[order]]
        self._turn = np.argsort(order)
        self._turn_of_cell = self._turn[self.zone_of_cell].reshape(len(self.y_px), len(self.x_px))
        reach_px = max(_SPLAT_FWHMS * max(self.backlight.psf.fwhm_px), _MASK_SPACINGS * self.spacing_px)
        self._reach, self._mask_reach = (int(px / self.cell_px) for px in (reach_px, _MASK_SPACINGS * self.spacing_px))
        offsets_px = np.arange(-self._reach, self._reach + 1) * self.cell_px
        self._splat = self.backlight.psf(offsets_px[None, :], offsets_px[:, None])
        self._masked = self._splat * (
            np.hypot(offsets_px[None, :], offsets_px[:, None]) <= self._mask_reach * self.cell_px
        )

    def lights(self, grey_cd_m2: Floats, start: Integers | None) -> Floats:
        lights, alpha = self.boxed(super().lights(grey_cd_m2, start)), self.settings.alpha
        wanted_cd_m2 = self.cell_means(np.minimum(grey_cd_m2, self.peak_cd_m2))
        residual = wanted_cd_m2 - alpha * self.on_cells_cd_m2(lights)
        for led in self._scan:
            cells, entries = self._around(led, self._mask_reach)
            splat = self.backlight.amplitudes_cd_m2[led] * self._masked[entries]
            weights = splat * np.where(self._turn_of_cell[cells] <= self._turn[led], 1, _WAITING_WEIGHT)
            # The filter alone would bring this near 0, or below it at the first edges.
            stiffness = max(np.vdot(weights, splat), np.vdot(splat, splat) / 4)
            step = np.vdot(weights, residual[cells]) / (alpha * stiffness)
            change = min(max(lights[led] + step, 0), self.led_drive.most_lights[led]) - lights[led]
            lights[led] += change
            cells, entries = self._around(led, self._reach)
            residual[cells] -= alpha * change * self.backlight.amplitudes_cd_m2[led] * self._splat[entries]
        return lights

    def _around(self, led: int, reach: int) -> tuple[tuple[slice, ...], tuple[slice, ...]]:
        """The cells within reach of an LED, and the entries of the splat that fall on them."""
        cells, entries = [], []
        for centre, count in zip(divmod(self.cell_of_led[led], len(self.x_px)), self._turn_of_cell.shape, strict=True):
            first, end = max(centre - reach, 0), min(centre + reach + 1, count)
            cells.append(slice(first, end))
            entries.append(slice(first - centre + self._reach, end - centre + self._reach))
        return tuple(cells), tuple(entries)
