"""A person who works through plan.json with a camera and a meter that have no driver."""

import csv
import json
import shutil
from dataclasses import fields
from pathlib import Path

import numpy as np

from .camera import Camera, CameraOptions
from .display import Display, DisplayOptions
from .dng import write_dng
from .meter import Meter, MeterOptions


class Rig:
    """`description` is the content of a display's TOML file; `options` are fields of the three options classes."""

    def __init__(self, description: dict, seed: int, **options):
        display_options, camera_options, meter_options = (
            kind(**{field.name: options.pop(field.name) for field in fields(kind) if field.name in options})
            for kind in (DisplayOptions, CameraOptions, MeterOptions)
        )
        if options:
            raise TypeError(f"Unknown rig options: {', '.join(options)}")
        display_rng, camera_rng, meter_rng, self._naming_rng = np.random.default_rng(seed).spawn(4)
        self.description = description
        self.seed = seed
        self.display = Display(description, display_options, display_rng)
        screen_px = (self.display.width_px, self.display.height_px)
        self.camera = Camera(screen_px, display_options.white_cd_m2, camera_options, camera_rng)
        self.meter = Meter(meter_options, meter_rng)
        self.led_positions_px = self.display.led_positions_px
        self.led_peaks_cd_m2 = self.display.led_peaks_cd_m2()

    def xyz_cd_m2(self, leds: np.ndarray, lcd: np.ndarray) -> np.ndarray:
        """The true light of a frame, with shape (height, width, 3)."""
        return self.display.xyz_cd_m2(leds, lcd)

    def fill(self, run_folder: Path | str) -> None:
        """Take every step of the folder's plan."""
        run_folder = Path(run_folder)
        steps = json.loads((run_folder / "plan.json").read_text(encoding="utf-8"))["steps"]
        with (run_folder / "readings.csv").open("w", newline="", encoding="utf-8") as file:
            readings = csv.DictWriter(file, ["id", *self.meter.columns])
            readings.writeheader()
            for step in steps:
                if step["instrument"] == "camera":
                    self.photograph(run_folder, step)
                else:
                    readings.writerow({"id": step["id"], **self.meter.read(self._show(run_folder, step), step["spot"])})

    def photograph(self, run_folder: Path, step: dict, extra_stops: int = 0) -> None:
        """Take one step's bracket, in place of any earlier one. `extra_stops` overexposes it."""
        folder = run_folder / "photos" / step["id"]
        if folder.exists():
            shutil.rmtree(folder)
        folder.mkdir(parents=True)
        options = self.camera.options
        black_counts = options.black_counts if options.stated_black_counts is None else options.stated_black_counts
        shots = self.camera.bracket(self._show(run_folder, step), extra_stops)
        numbers = self._naming_rng.choice(10000, len(shots), replace=False)
        for number, (time_s, mosaic) in zip(numbers, shots, strict=True):
            name = f"IMG_{number:04}.DNG" if number % 2 else f"shot {number}.dng"
            write_dng(folder / name, mosaic, time_s, options.bayer_order, black_counts, self.camera.white_counts)

    def _show(self, run_folder: Path, step: dict) -> np.ndarray:
        with np.load(run_folder / step["pattern"]) as frame:
            return self.xyz_cd_m2(frame["leds"], frame["lcd"])
