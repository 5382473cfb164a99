"""The light behind the LCD, in cd/m² as seen through a white LCD."""

from collections.abc import Iterable
from functools import reduce
from typing import Self

import numpy as np
from pydantic import Field, NonNegativeInt, model_validator
from scipy import fft

from calibrator.model.display import Display
from calibrator.model.errors import InputError
from calibrator.model.flat_field import FlatField
from calibrator.model.grid import Grid
from calibrator.model.light import Backlight, Light
from calibrator.model.psf import Psf
from calibrator.model.record import Floats, Integers, Matrix, Record, Vector
from calibrator.model.response import LedCurve
from calibrator.model.spreading import Spectrum, Spreader, Walls, mirror_images

DEFAULT_FWHM_PER_SPACING = 2.0
DEAD_BELOW_MEDIAN = 0.1
MOST_FWHM_PER_SIDE = 300
MAX_LED_CD_M2 = 1_000_000
_NODES_PER_FWHM = 8
_NODES_PER_FWHM_WITH_DETAIL = 12


class Droop(Record):
    """The supply's sag. All LEDs give exp(−linear · load − quadratic · load²) of their unloaded light."""

    linear: float = 0.0
    quadratic: float = 0.0

    def __call__(self, load: float | Floats) -> Floats:
        """``load`` is the mean of the LEDs' responses, from 0 to 1."""
        return np.exp(-self.linear * np.asarray(load) - self.quadratic * np.square(load))


class LedBacklight(Backlight):
    """flat(x) · droop(load) · Σⱼ amplitudeⱼ · response(driveⱼ) · PSF(x − positionⱼ), mirrored in the walls.

    Each LED raises the shared response to its own exponent. A stuck LED gives its amplitude at any drive.
    """

    kind: str = "leds"
    positions_px: Matrix
    amplitudes_cd_m2: Vector
    psf: Psf
    response: LedCurve = Field(default_factory=LedCurve)
    response_exponents: Vector | None = None
    stuck_leds: tuple[NonNegativeInt, ...] = ()
    droop: Droop = Field(default_factory=Droop)
    walls: Walls | None = None
    flat_field: FlatField | None = None

    @model_validator(mode="after")
    def _check_leds(self) -> Self:
        if self.positions_px.shape != (len(self.amplitudes_cd_m2), 2):
            raise ValueError("positions_px needs one [x, y] for each amplitude")
        if (self.amplitudes_cd_m2 < 0).any():
            raise ValueError("amplitudes_cd_m2 must not be negative")
        exponents = self.response_exponents
        if exponents is not None and (exponents.shape != self.amplitudes_cd_m2.shape or exponents.min() <= 0):
            raise ValueError("response_exponents needs one positive number for each amplitude")
        if max(self.stuck_leds, default=0) >= len(self.amplitudes_cd_m2):
            raise ValueError("stuck_leds names an LED that does not exist")
        return self

    @classmethod
    def nominal(cls, display: Display) -> Self:
        leds = display.leds
        fwhm_px = leds.psf_fwhm_px or DEFAULT_FWHM_PER_SPACING * display.led_spacing_px
        return cls(
            positions_px=leds.positions_px,
            amplitudes_cd_m2=np.full(leds.count, leds.peak_cd_m2),
            psf=Psf(gaussians=leds.psf or (), shape=leds.psf_shape)
            if leds.psf or leds.psf_shape
            else Psf.typical(fwhm_px),
        )

    def check_fits(self, display: Display) -> None:
        if (described := display.leds.count) != len(self.positions_px):
            raise ValueError(f"the display has {described} LEDs but the backlight has {len(self.positions_px)}")

    def light(self, display: Display) -> Light:
        return LedLight(self, display)

    def lights(self, drives: Floats) -> Floats:
        """Each LED's light from 0 to 1, before droop. The LEDs run along the last axis."""
        lights = self.response.light(drives)
        if self.response_exponents is not None:
            lights = lights**self.response_exponents
        lights[..., list(self.stuck_leds)] = 1
        return lights

    def places_px(self, display: Display) -> Floats:
        return self.positions_px

    def even_lights(self, drives: Floats) -> Floats:
        return self.response.light(drives) * self.droop(self.response.light(drives))

    @property
    def dead_leds(self) -> Integers:
        return np.flatnonzero(self.amplitudes_cd_m2 < DEAD_BELOW_MEDIAN * np.median(self.amplitudes_cd_m2))

    @property
    def peaks_cd_m2(self) -> Floats:
        """What a meter would read at each LED's centre, with that LED alone fully on and the LCD white."""
        (x, across), (y, down) = (mirror_images(self.positions_px, self.walls, axis) for axis in (0, 1))
        images = self.psf((x[:, :1] - x)[:, None, :], (y[:, :1] - y)[:, :, None])
        flat = self.flat_field.at(self.positions_px) if self.flat_field else 1.0
        return self.amplitudes_cd_m2 * (images @ across @ down) * flat * self.droop(1 / len(x))

    @property
    def named_peaks_cd_m2(self) -> dict[str, Floats]:
        return {"peak": self.peaks_cd_m2}


class LedLight(Light):
    def __init__(self, backlight: LedBacklight, display: Display) -> None:
        self.simulator = BacklightSimulator(backlight, display.lcd.width, display.lcd.height)
        self.max_code = display.backlight.max_code

    def luminance_cd_m2(self, leds: Integers, cells: Integers | None, x_px: Floats, y_px: Floats) -> Floats:
        return self.simulator.luminance_cd_m2(leds / self.max_code, x_px, y_px)


def _check_limits(backlight: LedBacklight, side_px: int) -> None:
    """Memory grows with the fineness of the light, and with its range."""
    if (fwhm_px := min(backlight.psf.fwhm_px)) < side_px / MOST_FWHM_PER_SIDE:
        raise InputError(
            f"An LED's spot is {fwhm_px:.3g} pixels wide, below the limit of 1/{MOST_FWHM_PER_SIDE} of the screen. "
            "Give the pitch and the PSF in LCD pixels."
        )
    if backlight.amplitudes_cd_m2.max() > MAX_LED_CD_M2:
        raise InputError(f"An LED's peak is above the limit of {MAX_LED_CD_M2:,} cd/m². Check its unit.")


class BacklightSimulator:
    """Evaluates a backlight behind one LCD. Building it costs more than using it, so keep it."""

    def __init__(self, backlight: LedBacklight, width: int, height: int) -> None:
        _check_limits(backlight, max(width, height))
        self.backlight = backlight
        self._pixels = np.arange(width, dtype=np.float64), np.arange(height, dtype=np.float64)
        nodes = _NODES_PER_FWHM_WITH_DETAIL if backlight.psf.detail or backlight.psf.shape else _NODES_PER_FWHM
        step_px = max(min(*backlight.psf.fwhm_px, width, height) / nodes, 1.0)
        self.grid = Grid.inset(width, height, step_px, margin_px=-3 * step_px)
        self._spreader = Spreader(self.grid, with_walls=backlight.walls is not None)
        self._taps = self._spreader.taps(backlight.positions_px, backlight.walls)
        self.kernel_offsets_px = self._spreader.kernel_offsets_px
        self.kernel = backlight.psf(*self.kernel_offsets_px)
        self._kernel = fft.rfft2(self.kernel)

    def luminance_cd_m2(self, drives: Floats, x_px: Floats | None = None, y_px: Floats | None = None) -> Floats:
        """The backlight for LED drives from 0 to 1, at every pixel or on the lattice ``y_px`` × ``x_px``."""
        x_px, y_px = self._pixels[0] if x_px is None else x_px, self._pixels[1] if y_px is None else y_px
        lights = self.backlight.lights(drives)
        return self.on_lattice(self.spread(lights * self.backlight.droop(lights.mean())), x_px, y_px)

    def on_lattice(self, spread_cd_m2: Floats, x_px: Floats, y_px: Floats) -> Floats:
        """From ``grid`` to the lattice, through the flat field."""
        luminance = self.grid.resample(spread_cd_m2, x_px, y_px)
        if self.backlight.flat_field:
            luminance *= self.backlight.flat_field.on_lattice(x_px, y_px)
        return np.maximum(luminance, 0, out=luminance)

    def spread(self, lights: Floats) -> Floats:
        """The linear part: cd/m² on ``grid`` for each LED's light from 0 to 1, before droop and flat field."""
        return self.spread_parts([lights], [self._kernel])

    def spread_parts(self, lights: Iterable[Floats], kernels: Iterable[Spectrum]) -> Floats:
        """The same where parts of the PSF are dimmed separately. ``kernels`` are the transforms of the parts."""
        spectra = (
            self._spreader.sources(
                self._taps, lit := np.flatnonzero(each), (each * self.backlight.amplitudes_cd_m2)[lit]
            )
            * kernel
            for each, kernel in zip(lights, kernels, strict=True)
        )
        return self._spreader.to_grid(reduce(np.add, spectra))
