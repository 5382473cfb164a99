"""A small display, and ways to look at it."""

import io

import numpy as np
import rawpy

from calibrator.model.display import Display
from calibrator.model.frame import make_frame
from calibrator.virtual.bench import BenchSettings, VirtualBench

HEX = {"layout": "hex", "rows": 5, "columns": 8, "origin": (9.5, 9.5), "pitch": (20, 18), "psf_fwhm_px": 30}
SMALL_SENSOR = BenchSettings(sensor_size_px=(360, 240))


def make_display(lcd=None, backlight=HEX, **more):
    return Display(name="Small", lcd={"width": 160, "height": 90} | (lcd or {}), backlight=backlight, **more)


DISPLAY = make_display()


def bench_with_only(display=DISPLAY, **faults):
    return VirtualBench(display, 1, SMALL_SENSOR.without_faults(**faults))


def bench_with_all(display=DISPLAY, seed=1):
    return VirtualBench(display, seed, SMALL_SENSOR)


def luminance(bench, leds, lcd=255):
    return bench.truth.xyz_cd_m2(make_frame(bench.output.display, leds, lcd))[..., 1].astype(float)


def one_led(index, display=DISPLAY):
    return display.backlight.max_code * (np.arange(display.backlight.count) == index)


def show(bench, leds, lcd=255):
    bench.output.show(make_frame(bench.output.display, leds, lcd))


def counts(bench, time_s):
    """Sensor values above black, as rawpy reads them."""
    with rawpy.imread(io.BytesIO(bench.camera.expose(time_s).content)) as raw:
        return raw.raw_image_visible.astype(float) - raw.black_level_per_channel[0]
