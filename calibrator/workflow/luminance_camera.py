"""The run's camera as a luminance meter: less its glare, and tied to the real meter across the frame."""

from dataclasses import dataclass
from itertools import chain, islice

import cv2
import numpy as np
from numpy.typing import ArrayLike

from calibrator.fitting.observation import Observation
from calibrator.model.errors import InputError
from calibrator.model.grid import Grid
from calibrator.model.record import Floats, Mask
from calibrator.photometry.glare import Glare, GlareChart, Halos, NoGlare, fit_glare
from calibrator.photometry.picture import GREEN
from calibrator.photometry.sampling import Footprints
from calibrator.photometry.vignetting import Sensitivity
from calibrator.workflow.fit_settings import DEFAULT_SETTINGS, FitSettings
from calibrator.workflow.photographs import Photograph, Photographs
from calibrator.workflow.run import Run
from calibrator.workflow.steps import Role, Step
from calibrator.workflow.verification_steps import spot_radius_px

_MAX_SPOT_MISS = 0.04
_MAX_FLAT_NOISE = 0.05


@dataclass(frozen=True, eq=False)
class LuminanceMap:
    """One value per footprint, NaN outside the camera's frame. The noise includes doubt about the glare."""

    luminance_cd_m2: Floats
    noise_cd_m2: Floats

    def observation(self, name: str, lights: Floats, droop: float, absolute: bool) -> Observation:
        """Of these LED lights, through an LCD that is white all over."""
        images = np.nan_to_num(self.luminance_cd_m2), np.nan_to_num(self.noise_cd_m2, nan=1.0)
        return Observation(name, lights, *images, np.isfinite(self.noise_cd_m2), droop, absolute)


class LuminanceCamera:
    def __init__(
        self, run: Run, white_spots_cd_m2: dict[Step, float], settings: FitSettings = DEFAULT_SETTINGS
    ) -> None:
        self._run = run
        self.photographs = Photographs(run, settings)
        steps = run.plan.select("camera", Role.FLAT, Role.BLACK, Role.GLARE)
        self.flat, *charts = self.photographs.load(steps)  # black, then the glare patches; a re-check has neither
        if charts and np.mean(charts[0].picture.mixed()[0]) > 0.5 * np.mean(self.flat.picture.mixed()[0]):
            raise InputError(
                f"The photos of step {charts[0].step.id} are not much darker than those of {self.flat.step.id}. "
                "Check that each is in its own folder and that the LCD shows the patterns; then retake them."
            )
        self._glare = self._fit_glare(charts[0], charts[1:]) if charts and settings.glare else NoGlare()
        if not settings.vignetting:
            white_spots_cd_m2 = dict(islice(white_spots_cd_m2.items(), 1))
        self.sensitivity, self.spot_side_px, self.spot_rms_error = self._tie_to_meter(white_spots_cd_m2)

    def footprints(self, step_px: float, side_px: float) -> tuple[Grid, Footprints]:
        """A grid that comes as near to the screen's edges as their blur and the signal's data pixels allow."""
        lcd, pixel_size_px = self._run.display.lcd, self.photographs.pixel_size_px
        data_rows = np.flatnonzero(self._run.display.data_pixels.any(axis=1))
        data_depth_px = np.minimum(data_rows + 1, lcd.height - data_rows).max(initial=0)
        margin_px = data_depth_px + Footprints.clearance_px(side_px, pixel_size_px)
        grid = Grid.inset(lcd.width, lcd.height, step_px, margin_px)
        return grid, Footprints(grid.x.nodes_px, grid.y.nodes_px, side_px, pixel_size_px)

    def spot(self, spot_px: ArrayLike, side_px: float | None = None) -> Footprints:
        """By default as large as the meter's spot seems to be."""
        x_px, y_px = np.asarray(spot_px, dtype=np.float64)[:, None]
        return Footprints(x_px, y_px, side_px or self.spot_side_px, self.photographs.pixel_size_px)

    def luminance(self, photograph: Photograph, footprints: Footprints, weights: ArrayLike = GREEN) -> LuminanceMap:
        """The default, the green channel alone, is luminance for white and grey."""
        values, noise = self._without_glare(photograph, footprints, weights)
        sensitivity = self.sensitivity.at(photograph.geometry.to_picture(footprints.centres_px))
        return LuminanceMap(values / sensitivity, noise / sensitivity)

    def colour_bands(self) -> float:
        """The rms of white's changes in colour that are as broad as an LED, less what lenses and panels do smoothly."""
        spacing_px = min(self._run.display.led_spacing_px, self._run.display.lcd.height / 4)
        grid, footprints = self.footprints(spacing_px / 2, spacing_px)
        red, green, blue = (
            footprints.means(self.flat.picture.mixed(unit)[0], self.flat.geometry) for unit in np.eye(3)
        )
        seen = np.minimum(np.minimum(red, green), blue) > 0
        x, y = (grid.points_px[seen] / self._run.display.lcd.width - 0.5).T
        smooth = np.column_stack([np.ones_like(x), x, y, x * x, x * y, y * y])
        tints = np.log(np.column_stack([red[seen], blue[seen]]) / green[seen, None])
        return float(np.std(tints - smooth @ np.linalg.lstsq(smooth, tints)[0]))

    def evenly(self, step: Step, code: int, footprints: Footprints) -> Mask:
        """The footprints in which, and around which, the step's LCD has only this code."""
        other = (self._run.pattern(step).lcd != code).any(axis=-1)
        side = 2 * int(np.ceil(Footprints.clearance_px(footprints.side_px, self.photographs.pixel_size_px))) + 1
        near_other = cv2.dilate(other.astype(np.uint8), np.ones((side, side), np.uint8))
        return near_other[np.ix_(np.rint(footprints.y_px).astype(int), np.rint(footprints.x_px).astype(int))] == 0

    def _without_glare(
        self, photograph: Photograph, footprints: Footprints, weights: ArrayLike
    ) -> tuple[Floats, Floats]:
        image, variance = photograph.picture.mixed(weights)
        values, glare, variances = (
            footprints.means(each, photograph.geometry) for each in (image, self._glare.of(image), variance)
        )
        return values - glare, np.sqrt(variances / footprints.pixels_each + (self._glare.uncertainty * glare) ** 2)

    def _fit_glare(self, black: Photograph, photographs: list[Photograph]) -> Glare:
        """What a white patch adds to the black parts of the screen can only have strayed there in the lens."""
        black_image, black_variance = black.picture.mixed()
        halos = Halos(black_image.shape)
        pixel_size_px = self.photographs.pixel_size_px
        _, footprints = self.footprints(3 * pixel_size_px, 2 * pixel_size_px)

        leak, leak_variance = (footprints.means(each, black.geometry) for each in (black_image, black_variance))
        charts = []
        for photograph in photographs:
            image, variance = photograph.picture.mixed()
            # Only the patch counts as a source, or the narrowest halo would explain the stray light by itself.
            patch = np.where(image > 0.1 * np.percentile(image, 99.9), image, 0)
            seen, seen_variance, *halo_values = (
                footprints.means(each, photograph.geometry) for each in chain([image, variance], halos.each(patch))
            )
            dark = self.evenly(photograph.step, 0, footprints) & np.isfinite(seen + leak)
            noise = np.sqrt((seen_variance + leak_variance) / footprints.pixels_each)
            charts.append(GlareChart(seen[dark], leak[dark], noise[dark], np.dstack(halo_values)[dark]))
        glare = fit_glare(halos, charts)
        if glare.total_share > 0.5:
            raise InputError(
                f"The black parts of step {photographs[0].step.id} or {photographs[-1].step.id} are bright. Check that "
                "their photos are in the right folders, that the camera did not move, and that the lens is clean and "
                "in focus; then retake them."
            )
        return glare

    def _tie_to_meter(self, white_spots_cd_m2: dict[Step, float]) -> tuple[Sensitivity, float, float]:
        """Also the side of the meter's spot, which matters where the LEDs show through, and the rms miss."""
        steps = list(white_spots_cd_m2)
        spots_px = np.array([step.spot for step in steps])
        in_picture_px = self.flat.geometry.to_picture(spots_px)
        image, variance = self.flat.picture.mixed()
        layers = image - self._glare.of(image), variance
        smallest_px = 3 * self.photographs.pixel_size_px
        candidates = []
        for side_px in np.linspace(smallest_px, max(1.5 * spot_radius_px(self._run.display), smallest_px), 12):
            spots = [self.spot(spot_px, side_px) for spot_px in spots_px]
            values, variances = (np.ravel([spot.means(each, self.flat.geometry) for spot in spots]) for each in layers)
            if (np.sqrt(variances / spots[0].pixels_each) < _MAX_FLAT_NOISE * values).all():
                ratios = values / list(white_spots_cd_m2.values())
                sensitivity = Sensitivity.fit(image.shape, in_picture_px, ratios)
                candidates.append((sensitivity, float(side_px), ratios / sensitivity.at(in_picture_px) - 1))
        if not candidates:
            raise InputError(
                f"Step {self.flat.step.id} does not show the whole screen lit white: it is too dark, partly out of "
                f"the frame, or in the wrong folder. {self._run.retake_advice(self.flat.step)}"
            )
        # A small spot is the likeliest, so a larger one has to fit clearly better.
        costs = [candidate[0].misfit + 1.5 * np.sqrt(rank) for rank, candidate in enumerate(candidates)]
        sensitivity, side_px, misses = candidates[int(np.argmin(costs))]
        if np.abs(misses).max() > _MAX_SPOT_MISS:
            worst = steps[np.abs(misses).argmax()]
            raise InputError(
                f"The meter and the camera disagree by {np.abs(misses).max():.0%} about white at spot {worst.spot} "
                f"(step {worst.id} and its repeats, against {self.flat.step.id}). Check where the meter was aimed and "
                f"what was written down. {self._run.retake_advice(worst)}"
            )
        return sensitivity, side_px, float(np.sqrt(np.mean(misses**2)))
