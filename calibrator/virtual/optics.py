"""From the light of the screen to the light under each of the sensor's colour filters."""

from dataclasses import dataclass

import cv2
import numpy as np

from calibrator.model.record import Floats
from calibrator.virtual.glare import Glare
from calibrator.virtual.settings import BenchSettings
from calibrator.virtual.view import View

PIXEL_APERTURE_SIGMA_PX = 12**-0.5
BLUR_REACH_SIGMAS = 5
MAX_SAMPLES_PER_LCD_PX = 4
STRIPE_WIDTH_PX, STRIPE_HEIGHT_PX = 0.28, 0.85  # the rest is black matrix
GRID_HARMONICS = 4


@dataclass(frozen=True)
class _Site:
    """The quarter of the sensor's pixels that share a place in the Bayer cell."""

    pixels: tuple[slice, slice]
    channel: int
    scene_column: Floats
    scene_row: Floats
    gain: Floats


class Optics:
    """Valid for the view as it is now: a moved camera needs a new one."""

    def __init__(self, view: View, rgb_from_xyz: Floats, settings: BenchSettings) -> None:
        width, height = view.sensor_size_px
        self._shape = (height, width)
        self._rgb_from_xyz = rgb_from_xyz
        self._glare = Glare((height // 2, width // 2), settings.glare_halo, settings.glare_veil)
        blur_lcd_px = np.hypot(settings.lens_blur_px, PIXEL_APERTURE_SIGMA_PX) / view.sensor_px_per_lcd_px
        # Each LCD pixel is a square of samples, fine enough for the blur to hide them from the sensor.
        self._samples_per_px = min(int(np.ceil(0.85 / blur_lcd_px)), MAX_SAMPLES_PER_LCD_PX)
        self._blur_samples = blur_lcd_px * self._samples_per_px
        self._margin_samples = int(np.ceil(BLUR_REACH_SIGMAS * self._blur_samples))
        tan2_at_corner = (1 - settings.vignetting) ** -0.5 - 1
        self._sites = []
        for place, colour in enumerate(settings.bayer_pattern):
            row, column = divmod(place, 2)
            x_px, y_px = np.arange(column, width, 2.0)[None, :], np.arange(row, height, 2.0)[:, None]
            lcd_x_px, lcd_y_px = view.lcd_position_px(x_px, y_px)
            cos4 = (1 + tan2_at_corner * view.field_radius_squared(x_px, y_px)) ** -2
            gain = cos4
            if settings.moire:
                across = _grid(lcd_x_px - ("RGB".index(colour) - 1) / 3, STRIPE_WIDTH_PX, blur_lcd_px)
                gain = cos4 * (1 + settings.moire * (across * _grid(lcd_y_px, STRIPE_HEIGHT_PX, blur_lcd_px) - 1))
            self._sites.append(
                _Site(
                    np.s_[row::2, column::2],
                    "RGB".index(colour),
                    self._scene_index(lcd_x_px),
                    self._scene_index(lcd_y_px),
                    gain.astype(np.float32),
                )
            )

    def mosaic(self, screen_xyz_cd_m2: Floats, surround_xyz_cd_m2: Floats) -> Floats:
        """The filtered light at each sensor pixel, in cd/m² times the colour matrix."""
        screen = cv2.split(cv2.transform(screen_xyz_cd_m2, self._rgb_from_xyz))
        surround = (self._rgb_from_xyz @ surround_xyz_cd_m2).tolist()
        # The lens blurs before the sensor samples, which keeps fine patterns from aliasing.
        blurred = [self._blur(channel, beside) for channel, beside in zip(screen, surround, strict=True)]
        mosaic = np.empty(self._shape, np.float32)
        for site in self._sites:
            channel, beside = blurred[site.channel], surround[site.channel]
            sharp = cv2.remap(channel, site.scene_column, site.scene_row, cv2.INTER_LINEAR, borderValue=beside)
            mosaic[site.pixels] = self._glare.scatter(sharp * site.gain)
        return mosaic

    def _scene_index(self, lcd_px: Floats) -> Floats:
        return ((lcd_px + 0.5) * self._samples_per_px - 0.5 + self._margin_samples).astype(np.float32)

    def _blur(self, screen: Floats, surround: float) -> Floats:
        zoom = self._samples_per_px
        squares = cv2.resize(screen, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_NEAREST_EXACT)
        scene = np.pad(squares, self._margin_samples, constant_values=surround)
        return cv2.GaussianBlur(scene, (2 * self._margin_samples + 1,) * 2, self._blur_samples)


def _grid(position_px: Floats, opening_px: float, blur_px: float) -> Floats:
    """One opening in each LCD pixel, blurred, as a Fourier series of mean 1. Sampling it gives the moiré."""
    light = np.ones_like(position_px)
    for order in range(1, GRID_HARMONICS + 1):
        contrast = 2 * np.sinc(order * opening_px) * np.exp(-2 * (np.pi * order * blur_px) ** 2)
        light += contrast * np.cos(2 * np.pi * order * position_px)
    return np.maximum(light, 0)
