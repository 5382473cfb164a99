"""The sizes of the bench's faults, and its choice of instruments."""

import math
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, Self, get_args

from calibrator.formats.dng import BayerPattern
from calibrator.model.errors import InputError
from calibrator.virtual.spread import PSF_SHAPES, PsfTable

Turn = Literal[0, 90, 180, 270]
Wiring = Literal["described", "zigzag", "columns", "columns-zigzag", "reversed"]
MIN_SENSOR_SIDE_PX = 64


def _fault(size: float, at_most: float = math.inf) -> Any:
    return field(default=size, metadata={"at_most": at_most, "off": 0})


def _mistake(right: object) -> Any:
    return field(default=right, metadata={"off": right})


@dataclass(frozen=True)
class BenchSettings:
    """Sizes are fractions unless their names give a unit, and 0 removes a fault.

    Where a size is marked ±, the seed picks a sign, and a magnitude between half of it and all of it.
    """

    psf: str | PsfTable | None = None  # by default the described shape, or else "lambertian"
    psf_width_error: float = _fault(0.12, 0.5)  # ±
    psf_ellipticity: float = _fault(0.08, 0.5)  # ±, long axis over short axis, less one
    led_peak_spread: float = _fault(0.08, 1)  # rms
    led_scatter_spacings: float = _fault(0.03, 1)  # rms on each axis
    board_offset_spacings: float = _fault(0.06, 1)  # ± on each axis
    board_rotation_deg: float = _fault(0.2, 10)  # ±
    dead_leds: int = _fault(1)
    stuck_leds: int = _fault(0)  # fully on, whatever their code
    swapped_leds: int = _fault(0)  # pairs
    swap_neighbours: bool = False  # or else the LEDs of a pair are far apart
    wiring: Wiring = field(default="described", metadata={"off": "described"})
    ageing: float = _fault(0, 0.45)  # the mean loss of light; each LED loses from none to twice this
    led_response_spread: float = _fault(0, 0.1)  # rms at half of full light
    led_dead_zone: float = _fault(0.025, 0.3)  # of the code range
    led_saturation: float = _fault(0.04, 0.3)  # of the code range
    led_curvature: float = _fault(0.2)
    wall_reflectance: float = _fault(0.6, 1)  # each wall has between half of this and all of it
    wall_gap_spacings: float = _fault(0.2, 10)  # likewise
    edge_falloff: float = _fault(0.06, 0.5)
    mura: float = _fault(0.015, 0.1)  # rms
    supply_droop: float = _fault(0.06, 0.9)  # at the power limit, or else with all LEDs on

    projector_misalignment: float = _fault(0.008, 0.1)  # ±, of the screen's width: shift, turn, keystone and barrel
    projector_mirrored: bool = False
    projector_falloff: float = _fault(0.3, 0.9)  # in the corners
    cell_error: float = _fault(0.15, 0.3)  # ± on the cells' contrast and response

    pwm_hz: float = _fault(0)
    warm_up: float = _fault(0, 1)  # how much brighter the cold display is
    warm_up_s: float = 300.0  # time constant
    drift: float = _fault(0, 0.5)  # amplitude of a slow swing about the truth
    drift_period_s: float = 3600.0
    settling_s: float = _fault(0, 600)  # until 1% of a change is left

    video_gamma: float = _mistake(1.0)  # the desktop raises the LCD's drive to this power
    video_shift_px: tuple[int, int] = _mistake((0, 0))
    video_scale: float = _mistake(1.0)

    lcd_s_shape: float = _fault(0.75, 0.9)  # retardation at the top code, in half waves
    lcd_gamma_error: float = _fault(0.05, 0.5)  # ± in each channel
    lcd_leakage_error: float = _fault(0.2, 0.9)  # ±
    lcd_black_tint: float = _fault(0.05, 0.1)  # towards blue, in CIE x and y

    screen_reflection_cd_m2: float = _fault(0.015)
    surround_cd_m2: float = _fault(0.05)

    sensor_size_px: tuple[int, int] | None = None  # width and height; by default it follows the LCD's size
    camera_turn_deg: Turn = 0  # the picture turns clockwise
    bayer_pattern: BayerPattern = "RGGB"
    screen_fill: float = 0.85  # of the frame's width or height, whichever the screen meets first
    camera_offset: float = _fault(0.012, 0.5)  # ±, of the frame's size
    camera_roll_deg: float = _fault(1.2, 45)  # ±
    perspective: float = _fault(0.03, 0.3)  # ±, change of distance from the screen's centre to its side
    distortion: float = _fault(0.03, 0.2)  # barrel, at the frame's corners
    lens_decentring: float = _fault(0.03, 0.3)  # ±, of half the frame's diagonal
    vignetting: float = _fault(0.35, 0.9)  # at the frame's corners
    lens_blur_px: float = _fault(0.7, 50)  # standard deviation, in sensor pixels
    moire: float = _fault(0, 1)  # 1 is a panel of RGB stripes; the lens's blur decides how much the sensor sees
    glare_halo: float = _fault(0.011, 0.4)
    glare_veil: float = _fault(0.004, 0.4)
    camera_colour_error: float = _fault(0.05, 0.1)  # ± on each entry of the matrix that the file states
    shot_noise_counts_per_electron: float = _fault(0.4)
    read_noise_counts: float = _fault(2.5)
    clipping_shortfall: float = _fault(0.04, 0.3)  # below the stated white level
    hot_pixels: int = _fault(12, MIN_SENSOR_SIDE_PX**2)
    shutter_rounding: float = _fault(1.0, 1)  # how far marked times are moved to powers of two
    shutter_jitter: float = _fault(0.005, 0.1)  # rms
    rolling_shutter_s: float = 0.03  # from the first row to the last

    colorimeter: bool = True
    meter_range_cd_m2: tuple[float, float] = (0.005, 100_000.0)
    meter_spot_radius_px: float = _fault(3.0, 1000)
    meter_noise: float = _fault(0.002, 0.1)  # rms
    meter_noise_cd_m2: float = _fault(0.0005)  # rms
    meter_outliers: float = _fault(0, 1)  # the share of readings that are wild
    meter_time_s: float = 1.0  # of one reading

    def __post_init__(self) -> None:
        for fault in fields(self):
            if "at_most" in fault.metadata:
                size, at_most = getattr(self, fault.name), fault.metadata["at_most"]
                self._require(fault.name, math.isfinite(size) and 0 <= size <= at_most, f"from 0 to {at_most}")
        shapes = f"a PsfTable or one of {', '.join(PSF_SHAPES)}"
        self._require("psf", isinstance(self.psf, PsfTable) or self.psf in (None, *PSF_SHAPES), shapes)
        for name, kind in (("camera_turn_deg", Turn), ("bayer_pattern", BayerPattern), ("wiring", Wiring)):
            self._require(name, getattr(self, name) in get_args(kind), f"one of {get_args(kind)}")
        for name in ("warm_up_s", "drift_period_s", "video_gamma", "video_scale", "meter_time_s"):
            self._require(name, 0 < getattr(self, name) < math.inf, "above 0")
        self._require("rolling_shutter_s", 0 <= self.rolling_shutter_s <= 1, "from 0 to 1")
        shift_px = self.video_shift_px
        self._require("video_shift_px", len(shift_px) == 2 and all(map(math.isfinite, shift_px)), "x and y")
        self._require(
            "sensor_size_px",
            all(side >= MIN_SENSOR_SIDE_PX and side % 2 == 0 for side in self.sensor_size_px or ()),
            f"two even numbers from {MIN_SENSOR_SIDE_PX} up",
        )
        self._require("screen_fill", 0.05 <= self.screen_fill <= 4, "from 0.05 to 4")
        low, high = self.meter_range_cd_m2
        self._require("meter_range_cd_m2", 0 <= low < high, "a lower and a higher luminance")

    def _require(self, name: str, holds: bool, wanted: str) -> None:
        if not holds:
            raise InputError(f"The virtual bench's {name} is {getattr(self, name)!r}; it must be {wanted}.")

    def without_faults(self, **kept: Any) -> Self:
        """Remove every fault except those given: ``BenchSettings().without_faults(vignetting=0.3)``."""
        off: dict[str, Any] = {fault.name: fault.metadata["off"] for fault in fields(self) if "off" in fault.metadata}
        return replace(self, **(off | kept))
