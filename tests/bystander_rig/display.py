"""What the display really does with a frame."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import fft, spatial

from .psf import psf_kernel

# Columns are the red, green and blue of a white-LED panel: near Rec. 709, but not on it.
PRIMARIES_XYZ = np.array([[0.425, 0.345, 0.195], [0.228, 0.690, 0.082], [0.016, 0.098, 1.035]])
LEAKAGE_XYZ = np.array([0.99, 1.0, 1.45])


@dataclass(frozen=True)
class DisplayOptions:
    """Spreads are standard deviations; levels without a unit are fractions of full scale."""

    white_cd_m2: float = 3000.0  # all LEDs on, before droop
    psf_shape: str | np.ndarray = "lambertian"
    psf_fwhm_pitches: float = 1.6
    psf_aspect: float = 1.08
    psf_cutoff_pitches: float | None = None
    wall_reflectance: float = 0.5
    edge_falloff: float = 0.1
    edge_falloff_pitches: float = 0.8
    peak_spread: float = 0.06
    position_spread_px: float = 0.7
    led_gamma_spread: float = 0.0
    dead_leds: tuple[int, ...] = ()
    led_dead_zone: float = 0.03
    led_gamma: float = 1.1
    led_saturation: float = 0.95
    droop: float = 0.08
    droop_by: str = "light"  # or "code"
    lcd_gamma: float = 2.2
    lcd_s_curve: float = 0.25
    lcd_crosstalk: float = 0.01
    leakage: float = 2e-3
    layout_folder: Path = Path()  # where a "list" layout's CSV is


def nominal_positions_px(backlight: dict, layout_folder: Path) -> np.ndarray:
    """The (x, y) of every LED as the description gives it."""
    if backlight["layout"] == "list":
        name = next(value for value in backlight.values() if str(value).endswith(".csv"))
        table = np.genfromtxt(layout_folder / name, delimiter=",", names=True)
        return np.column_stack([table["x"], table["y"]])
    cells = []
    for row in range(backlight["rows"]):
        staggered = backlight["layout"] == "hex" and row % 2 == 1
        cells += [(column + staggered / 2, row) for column in range(backlight["columns"] - staggered)]
    return np.array(backlight["origin"]) + np.array(cells) * backlight["pitch"]


class Display:
    """An LED array in a box, behind an LCD."""

    def __init__(self, description: dict, options: DisplayOptions, rng: np.random.Generator):
        self.options = options
        self.width_px, self.height_px = description["lcd"]["width"], description["lcd"]["height"]
        self.lcd_max_code = 2 ** description["lcd"].get("bits", 8) - 1
        self.led_max_code = 2 ** description["backlight"].get("bits", 8) - 1

        nominal_px = nominal_positions_px(description["backlight"], options.layout_folder)
        self.pitch_px = float(np.median(spatial.KDTree(nominal_px).query(nominal_px, k=2)[0][:, 1]))
        self.led_positions_px = nominal_px + rng.normal(0, options.position_spread_px, nominal_px.shape)
        self._led_gains = np.exp(rng.normal(0, options.peak_spread, len(nominal_px)))
        self._led_gains[list(options.dead_leds)] = 0
        self._led_gammas = options.led_gamma * np.exp(rng.normal(0, options.led_gamma_spread, len(nominal_px)))
        self._lcd_curves = self._draw_lcd_curves(rng)

        self._prepare_optics()
        self._led_gains *= options.white_cd_m2 / np.median(self._spread(self._led_gains))
        self._last_backlight = (b"", np.empty(0))

    def xyz_cd_m2(self, leds: np.ndarray, lcd: np.ndarray) -> np.ndarray:
        """The light of a frame, with shape (height, width, 3)."""
        opening = np.stack([curve[lcd[..., channel]] for channel, curve in enumerate(self._lcd_curves)], axis=-1)
        # A subpixel opens less when its neighbours are shut, so the channels do not quite add up.
        opening *= 1 - self.options.lcd_crosstalk * (1 - opening @ np.full((3, 1), 1 / 3))
        leakage = self.options.leakage
        transmittance = opening @ ((1 - leakage) * PRIMARIES_XYZ.T) + leakage * LEAKAGE_XYZ
        return self.backlight_cd_m2(leds)[..., None] * transmittance

    def backlight_cd_m2(self, leds: np.ndarray) -> np.ndarray:
        """The luminance through a white LCD."""
        key = np.asarray(leds, np.int64).tobytes()
        if key != self._last_backlight[0]:
            drive = np.asarray(leds) / self.led_max_code
            light = self._led_light(drive)
            load = light.mean() if self.options.droop_by == "light" else drive.mean()
            self._last_backlight = (key, self._spread(self._led_gains * light) * (1 - self.options.droop * load))
        return self._last_backlight[1]

    def led_peaks_cd_m2(self) -> np.ndarray:
        """Each LED alone, at its centre, through a white LCD: its own reflections and the edge fall-off count."""
        centres_px = self.led_positions_px
        total = np.zeros(len(centres_px))
        for images_px, weight in self._images:
            column, row = np.rint(centres_px - images_px).astype(int).T + self._reach_px
            inside = (np.minimum(row, column) >= 0) & (np.maximum(row, column) < len(self._kernel))
            total[inside] += weight * self._kernel[row[inside], column[inside]]
        return self._led_gains * total * self._falloff(*centres_px.T) * (1 - self.options.droop / len(centres_px))

    def _led_light(self, drive: np.ndarray) -> np.ndarray:
        start, end = self.options.led_dead_zone, self.options.led_saturation
        current = np.clip((drive - start) / (end - start), 0, 1) ** self._led_gammas
        return 1.12 * current / (1 + 0.12 * current)  # LEDs lose efficiency as they warm

    def _draw_lcd_curves(self, rng: np.random.Generator) -> np.ndarray:
        drive = np.linspace(0, 1, self.lcd_max_code + 1)
        gammas = self.options.lcd_gamma + rng.normal(0, 0.07, (3, 1))
        s_curves = self.options.lcd_s_curve * rng.uniform(0.7, 1.3, (3, 1))
        ripple = 0.004 * np.sin(np.pi * rng.integers(4, 8, (3, 1)) * drive)
        bent = drive + s_curves * (np.sin(np.pi * drive / 2) ** 2 - drive) + ripple
        return 0.985 * np.clip(bent, 0, 1) ** gammas + 0.015 * drive

    def _falloff(self, x_px: np.ndarray, y_px: np.ndarray) -> np.ndarray:
        depth_px = self.options.edge_falloff_pitches * self.pitch_px

        def along(position_px: np.ndarray, size_px: int) -> np.ndarray:
            nearness = np.exp(-(position_px + 0.5) / depth_px) + np.exp((position_px + 0.5 - size_px) / depth_px)
            return 1 - self.options.edge_falloff * nearness

        return along(x_px, self.width_px) * along(y_px, self.height_px)

    def _prepare_optics(self) -> None:
        options = self.options
        self._reach_px = max(self.width_px, self.height_px)
        cutoff_px = options.psf_cutoff_pitches and options.psf_cutoff_pitches * self.pitch_px
        fwhm_px = options.psf_fwhm_pitches * self.pitch_px
        self._kernel = psf_kernel(options.psf_shape, fwhm_px, options.psf_aspect, self._reach_px, cutoff_px)

        x_px, y_px = self.led_positions_px.T
        wall = options.wall_reflectance
        across = [(x_px, 1), (-1 - x_px, wall), (2 * self.width_px - 1 - x_px, wall)]
        down = [(y_px, 1), (-1 - y_px, wall), (2 * self.height_px - 1 - y_px, wall)]
        self._images = [(np.column_stack([x, y]), a * b) for x, a in across for y, b in down if a * b > 0]

        # With this period, no mirror image wraps round to within the kernel's reach of the screen.
        self._period_px = tuple(
            fft.next_fast_len(max(2 * size_px, self._reach_px) + self._reach_px + 2, real=True)
            for size_px in (self.height_px, self.width_px)
        )
        padded = np.zeros(self._period_px)
        offsets_px = np.arange(-self._reach_px, self._reach_px + 1)
        padded[np.ix_(offsets_px, offsets_px)] = self._kernel
        self._kernel_spectrum = fft.rfft2(padded)
        self._flat_field = self._falloff(np.arange(self.width_px), np.arange(self.height_px)[:, None])

    def _spread(self, strengths: np.ndarray) -> np.ndarray:
        sources = np.zeros(self._period_px)
        for images_px, weight in self._images:
            for step in ((0, 0), (0, 1), (1, 0), (1, 1)):
                cells = np.floor(images_px).astype(int) + step
                share = np.prod(1 - abs(images_px - cells), axis=1)
                np.add.at(sources, tuple((cells[:, ::-1] % self._period_px).T), weight * share * strengths)
        rows = fft.ifft(fft.rfft2(sources) * self._kernel_spectrum, axis=0)[: self.height_px]
        light = fft.irfft(rows, self._period_px[1], axis=1)[:, : self.width_px]
        return np.maximum(light, 0) * self._flat_field
