"""A camera on a tripod: from the screen's light to sensor values."""

from dataclasses import dataclass

import cv2
import numpy as np
from scipy import signal

XYZ_TO_SENSOR = np.array([[0.42, 0.16, -0.05], [-0.22, 1.08, 0.12], [0.01, 0.10, 0.55]], np.float32)
FULL_WELL_ELECTRONS = 30000
GLARE_GRID_CELLS = 160
SITES = ((0, 0), (0, 1), (1, 0), (1, 1))

# Each takes the distance in frame widths.
GLARE_SHAPES = {
    "power": lambda r: (1 + (r / 0.012) ** 2) ** -1.25,
    "exponential": lambda r: np.exp(-r / 0.06),
    "halo": lambda r: np.exp(-0.5 * (r / 0.12) ** 2),
    "veil": np.ones_like,
    "ghost": lambda r: np.exp(-0.5 * (r / 0.08) ** 2),  # lands opposite its source
}


@dataclass(frozen=True)
class CameraOptions:
    """Levels without a unit are fractions."""

    sensor_px_per_lcd_px: float = 1.4
    screen_fill: float = 0.88
    turn_degrees: float = 1.5
    keystone: tuple[float, float] = (0.04, -0.03)  # change of scale from the screen's centre to its edge
    distortion: float = 0.03  # at the frame's corner; barrel is positive
    vignetting: float = 0.3
    blur_sensor_px: float = 0.7
    moire: float = 0.0
    glare: float = 0.015
    glare_shape: str = "power"
    sensor_bits: int = 14
    bayer_order: str = "RGGB"
    black_counts: int = 512
    stated_black_counts: int | None = None
    clipping_level: float = 0.94  # of the stated white
    read_noise_electrons: float = 4.0
    hot_pixel_share: float = 0.0
    shutter_bias: float = 0.015  # the same whenever a speed is used
    shutter_jitter: float = 0.0  # new in every shot
    marked_times: bool = False  # the file says 1/60 s for 1/64 s
    auto_range: bool = True
    bracket_stops: int = 3
    bracket_shots: int = 5


class Camera:
    """Lens, Bayer sensor and shutter."""

    def __init__(
        self, screen_px: tuple[int, int], white_cd_m2: float, options: CameraOptions, rng: np.random.Generator
    ):
        self.options = options
        self.white_counts = 2**options.sensor_bits - 1
        self._rng = rng
        self._screen_px = screen_px
        self._wells_per_cd_m2_s = 0.45 * 2048 / white_cd_m2  # the aperture suits white at 1/2048 s
        self._shutter_gains = dict(zip(range(-13, 6), 1 + rng.normal(0, options.shutter_bias, 19), strict=True))

        self._frame_screen()
        self.move(0, 0)
        count = self._size_px[0] * self._size_px[1]
        self._pixel_gains = rng.normal(1, 0.004, self._size_px[::-1]).astype(np.float32)
        self._dark_wells_per_s = (rng.random(self._size_px[::-1]) < options.hot_pixel_share) * np.float32(0.5)
        # Random windows on one pool are much faster than fresh noise for every shot.
        self._noise_pool = rng.standard_normal(4 * count, np.float32)

        rows, columns = self._glare_grid = (
            round(GLARE_GRID_CELLS * self._size_px[1] / max(self._size_px)),
            round(GLARE_GRID_CELLS * self._size_px[0] / max(self._size_px)),
        )
        distance = np.hypot(*np.mgrid[1 - rows : rows, 1 - columns : columns]) / GLARE_GRID_CELLS
        self._glare_kernel = GLARE_SHAPES[options.glare_shape](distance)
        self._glare_kernel /= signal.fftconvolve(np.ones((rows, columns)), self._glare_kernel, "same").max()

    def move(self, right_sensor_px: float, down_sensor_px: float) -> None:
        """Put the screen's image this far from where it first was."""
        width_px, height_px = self._size_px
        y_px, x_px = np.mgrid[:height_px, :width_px]
        from_axis_px = np.stack([x_px, y_px], axis=-1) - self._axis_px
        radius_squared = (from_axis_px**2).sum(axis=-1) / ((width_px**2 + height_px**2) / 4)
        ideal_px = from_axis_px * (1 + self.options.distortion * radius_squared[..., None]) + self._axis_px
        ideal_px -= (right_sensor_px, down_sensor_px)
        self._lcd_px = cv2.perspectiveTransform(ideal_px, self._sensor_to_lcd).astype(np.float32)

        tangent_squared = (1 - self.options.vignetting) ** -0.5 - 1
        beat = np.cos(2 * np.pi * self._lcd_px).mean(axis=-1)  # with the LCD's black matrix
        self._shading = (1 + tangent_squared * radius_squared) ** -2 * (1 + self.options.moire * beat)

    def bracket(self, xyz_cd_m2: np.ndarray, extra_stops: int = 0) -> list[tuple[float, np.ndarray]]:
        """The stated time in seconds and the mosaic of each shot. `extra_stops` overexposes them all."""
        wells_per_s = self._image(xyz_cd_m2)
        first, count = -11, self.options.bracket_shots
        if self.options.auto_range:
            first = int(np.clip(np.floor(np.log2(0.8 / max(wells_per_s.max(), 1e-9))), -13, 2))
        stops = first + extra_stops + self.options.bracket_stops * np.arange(count)
        return [(self._stated_s(stop), self._expose(wells_per_s, stop)) for stop in stops.tolist() if stop <= 5]

    def _frame_screen(self) -> None:
        options = self.options
        half_px = np.array(self._screen_px) / 2
        signs = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
        turn = np.radians(options.turn_degrees)
        rotation = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
        corners_px = (signs * half_px / (1 + signs @ options.keystone)[:, None]) @ rotation
        corners_px = (corners_px - corners_px.min(axis=0)) * options.sensor_px_per_lcd_px
        extent_px = corners_px.max(axis=0)
        size_px = 2 * np.ceil(extent_px / options.screen_fill / 2).astype(int)
        corners_px += (size_px - extent_px) * self._rng.uniform(0.4, 0.6, 2) - 0.5
        self._size_px = tuple(size_px.tolist())
        self._axis_px = size_px * self._rng.uniform(0.485, 0.515, 2)

        # Undistorted like the pixels, so that a pincushion lens cannot push a corner out of the frame.
        from_axis_px = corners_px - self._axis_px
        radius_squared = (from_axis_px**2).sum(axis=1, keepdims=True) / (size_px @ size_px / 4)
        corners_px += from_axis_px * min(options.distortion, 0) * radius_squared
        self._sensor_to_lcd = cv2.getPerspectiveTransform(
            corners_px.astype(np.float32), ((signs + 1) * half_px - 0.5).astype(np.float32)
        )

    def _image(self, xyz_cd_m2: np.ndarray) -> np.ndarray:
        options = self.options
        margin_px = 8
        scene = cv2.transform(xyz_cd_m2.astype(np.float32), XYZ_TO_SENSOR)
        scene = cv2.copyMakeBorder(scene, *[margin_px] * 4, cv2.BORDER_CONSTANT)
        # A sensor pixel's own area adds a variance of 1/12 to the lens's blur.
        sigma_lcd_px = np.sqrt(options.blur_sensor_px**2 + 1 / 12) / options.sensor_px_per_lcd_px
        planes = dict(zip("RGB", cv2.split(cv2.GaussianBlur(scene, (0, 0), sigma_lcd_px)), strict=True))

        mosaic = np.empty(self._size_px[::-1], np.float32)
        for (row, column), colour in zip(SITES, options.bayer_order, strict=True):
            site = np.s_[row::2, column::2]
            direct = cv2.remap(planes[colour], self._lcd_px[site] + margin_px, None, cv2.INTER_LINEAR)
            mosaic[site] = self._add_glare(direct * self._shading[site])
        return mosaic * self._pixel_gains * np.float32(self._wells_per_cd_m2_s)

    def _add_glare(self, plane: np.ndarray) -> np.ndarray:
        if not self.options.glare:
            return plane
        coarse = cv2.resize(plane, self._glare_grid[::-1], interpolation=cv2.INTER_AREA)
        if self.options.glare_shape == "ghost":
            coarse = coarse[::-1, ::-1]
        scattered = np.maximum(signal.fftconvolve(coarse, self._glare_kernel, "same"), 0)
        return (1 - self.options.glare) * plane + self.options.glare * cv2.resize(scattered, plane.shape[::-1])

    def _expose(self, wells_per_s: np.ndarray, stop: int) -> np.ndarray:
        options = self.options
        time_s = 2.0**stop * self._shutter_gains[stop] * self._rng.normal(1, options.shutter_jitter)
        electrons = (wells_per_s + self._dark_wells_per_s) * np.float32(time_s * FULL_WELL_ELECTRONS)
        start = self._rng.integers(self._noise_pool.size - electrons.size)
        noise = self._noise_pool[start : start + electrons.size].reshape(electrons.shape)
        electrons += noise * np.sqrt(electrons + options.read_noise_electrons**2)
        counts = electrons * ((self.white_counts - options.black_counts) / FULL_WELL_ELECTRONS) + options.black_counts
        return np.clip(np.rint(counts), 0, int(options.clipping_level * self.white_counts)).astype(np.uint16)

    def _stated_s(self, stop: int) -> float:
        if not self.options.marked_times:
            return 2.0**stop
        marks = {16: 15, 32: 30, 64: 60, 128: 125, 256: 250, 512: 500, 1024: 1000, 2048: 2000, 4096: 4000, 8192: 8000}
        mark = marks.get(2 ** abs(stop), 2 ** abs(stop))
        return mark if stop >= 0 else 1 / mark
