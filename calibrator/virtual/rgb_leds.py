"""The twin of coloured LEDs behind a monochrome LCD. The eye and the instruments average its two fields."""

import numpy as np

from calibrator.model.display import Display
from calibrator.model.frame import Frame
from calibrator.model.record import Floats, Integers
from calibrator.model.rgb_leds import RgbLedArray
from calibrator.virtual.chance import Chance
from calibrator.virtual.liquid_crystal import unit_xyz
from calibrator.virtual.settings import BenchSettings
from calibrator.virtual.truth import Truth

_BATCH_XY_ERROR = 0.012
_BATCH_SHARE_ERROR = 0.15
_LED_XY_SPREAD = 0.002


class RgbTruth(Truth):
    """Each die has a strength and a chromaticity of its own. ``colour_peaks_cd_m2`` has a row for each LED."""

    def __init__(self, display: Display, settings: BenchSettings, chance: Chance) -> None:
        super().__init__(display, settings, chance)
        leds = display.backlight
        assert isinstance(leds, RgbLedArray)
        colours = len(leds.primaries)
        xy = [primary.xy for primary in leds.primaries] + _BATCH_XY_ERROR * chance.signed_share(
            "LED hues", (colours, 2)
        )
        self.primaries_xy = xy = xy / np.maximum(xy.sum(axis=1, keepdims=True), 1)
        shares = leds.primaries_xyz[:, 1] * (1 + _BATCH_SHARE_ERROR * chance.signed_share("LED shares", colours))
        shares = shares * chance.stream("dies").lognormal(0, settings.led_peak_spread / 2, (leds.count, colours))
        shares /= shares.sum(axis=1, keepdims=True)
        own_xy = xy * (1 + chance.stream("die hues").normal(0, _LED_XY_SPREAD, (leds.count, colours, 2)))
        self._dies_xyz = shares[..., None] * unit_xyz(own_xy)
        self.colour_peaks_cd_m2 = self.led_peaks_cd_m2[:, None] * shares
        self._planes: dict[bytes, list[Floats]] = {}

    def window_xyz_cd_m2(self, checked: Frame, rows: slice, columns: slice) -> Floats:
        self._planes = {codes.tobytes(): self._open_planes(codes) for codes in checked.leds}
        fields = []
        for codes, lcd in zip(checked.leds, checked.lcd, strict=True):
            planes = [self._cavity.screen_cd_m2(plane, rows, columns) for plane in self._planes[codes.tobytes()]]
            passed = self._lcd.transmitted_xyz(lcd[rows, columns])[..., 1] * self._evenness[rows, columns]
            fields.append(np.stack(planes, axis=-1) * passed[..., None])
        return (fields[0] + fields[1]) / 2

    def pwm_duty(self, codes: Integers) -> float:
        return self._board.duty(codes.swapaxes(1, 2))

    def _open_planes(self, codes: Integers) -> list[Floats]:
        """X, Y and Z of one field."""
        if codes.tobytes() not in self._planes:
            xyz = np.einsum("cl,lck->kl", self._board.outputs_cd_m2(codes.T), self._dies_xyz)
            self._planes[codes.tobytes()] = [self._cavity.open_plane_cd_m2(each) for each in xyz]
        return self._planes[codes.tobytes()]
