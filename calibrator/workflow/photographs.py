"""A run's brackets as pictures that know where the screen is in them."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from calibrator.formats.raw import read_bracket
from calibrator.model.display import Display
from calibrator.model.errors import InputError
from calibrator.model.grid import Grid
from calibrator.photometry.dot_chart import DotChart
from calibrator.photometry.flicker import Flicker
from calibrator.photometry.geometry import Geometry, values_at
from calibrator.photometry.merge import Merged, merge_bracket
from calibrator.photometry.outline import STILL, Movement, Outline
from calibrator.photometry.picture import Picture
from calibrator.photometry.registration import register
from calibrator.workflow.fit_settings import DEFAULT_SETTINGS, FitSettings
from calibrator.workflow.run import Run, list_steps
from calibrator.workflow.steps import Role, Step

_MIN_PICTURE_SIDE = 800
_PIXELS_PER_LED_SPACING = 8
_LARGEST_NUDGE = 0.025  # of the screen's longer side; beyond it the camera sees the LCD from another angle
_BRACKETS_AT_ONCE = 2


@dataclass(frozen=True, eq=False)
class Photograph:
    step: Step
    picture: Picture
    geometry: Geometry


class Photographs:
    """Loads camera steps without room light, registered to the LCD, and checked for clipping and movement."""

    def __init__(self, run: Run, settings: FitSettings = DEFAULT_SETTINGS) -> None:
        self._run, self._settings, lcd = run, settings, run.display.lcd
        self._flickers: dict[Step, Flicker] = {}
        roles = Role.REGISTRATION, Role.DARK, Role.FLAT
        self._dots_step, dark_step, flat_step = (run.plan.select("camera", role)[0] for role in roles)
        merged = self._merge(self._dots_step)
        self._sensor_shape = merged.rgb.shape
        self._binning = picture_binning(run.display, self._sensor_shape)
        self._dark = self._picture(dark_step).denoised()
        if not settings.room_light:
            self._dark = replace(self._dark, rgb=np.zeros_like(self._dark.rgb))
        dots = Picture.of(merged, self._binning, self._settings.hot_pixels).minus(self._dark)
        white = self._picture(flat_step).minus(self._dark).mixed()[0]
        chart = DotChart(lcd.width, lcd.height)
        if not np.array_equal(run.pattern(self._dots_step).lcd[..., 1] > 0, chart.white_pixels()):
            raise InputError(
                f"{run.folder / self._dots_step.pattern} is not the chart that the plan wrote. Restore it."
            )
        try:
            self.geometry, self.registration_error_px = register(dots.mixed()[0], white, chart)
        except InputError as error:
            raise InputError(f"Step {self._dots_step.id}: {error}. {run.retake_advice(self._dots_step)}") from None
        self.pixel_size_px = self.geometry.pixel_size_px(np.array([lcd.width, lcd.height]) / 2)
        self._outline = Outline(self.geometry, lcd.width, lcd.height, *dots.mixed())
        self._outline.ignore_edge_near(run.display.data_pixels)
        self._screen_px = Grid.inset(lcd.width, lcd.height, self.pixel_size_px, 2 * self.pixel_size_px).points_px
        self._screen_in_picture = self.geometry.to_picture(self._screen_px)
        self._check(Photograph(self._dots_step, dots, self.geometry))
        self._movements: dict[Step, Movement] = {}

    def load(self, steps: Sequence[Step]) -> Iterator[Photograph]:
        """In the order given. A photograph that does not show the screen's edges keeps the last known pose."""
        with ThreadPoolExecutor(_BRACKETS_AT_ONCE) as pool:
            try:
                for step, picture in zip(steps, pool.map(self._picture, steps), strict=True):
                    picture = picture.minus(self._dark)
                    movement = self._outline.movement(*picture.mixed()) if self._settings.movement else STILL
                    movement = movement or self._movement_before(step)
                    self._movements[step] = movement
                    geometry = self.geometry if movement is STILL else self.geometry.after(movement.homography)
                    yield self._check(Photograph(step, picture, geometry))
            finally:
                pool.shutdown(cancel_futures=True)

    @property
    def notes(self) -> list[str]:
        """What the brackets loaded so far showed of flicker."""
        if not (steps := [step for step in self._run.plan.steps if step in self._flickers]):
            return []
        worst = max(steps, key=lambda step: (self._flickers[step].affected_share, self._flickers[step].depth))
        return [f"The light flickers (PWM) in {list_steps(steps)}. In {worst.id}, {self._flickers[worst].describe()}"]

    def check_movement(self) -> list[str]:
        """Raise if the camera moved too far in any step loaded so far; return ``notes``, and one on nudges."""
        steps = [step for step in self._run.plan.steps if step in self._movements]
        distances_px = {step: self._movements[step].distance_px for step in steps}
        limit_px = _LARGEST_NUDGE * max(self._run.display.lcd.width, self._run.display.lcd.height)
        if moved := [step for step in steps if distances_px[step] > limit_px]:
            raise InputError(
                f"The camera moved by {distances_px[moved[0]]:.0f} LCD pixels at step {moved[0].id}, which is too far "
                f"to correct. {self._advice_after_moving(moved, stayed=moved[-1] == steps[-1])}"
            )
        if nudged := [step for step in steps if distances_px[step] > 0]:
            return [
                *self.notes,
                f"The camera moved by up to {max(distances_px.values()):.1f} LCD pixels in {list_steps(nudged)}. "
                "That was corrected from the screen's outline.",
            ]
        return self.notes

    def _advice_after_moving(self, moved: list[Step], stayed: bool) -> str:
        measure = f"`calibrator measure {self._run.folder} --retake"
        if len(moved) == 1 or not stayed:
            return f"Put it where it was for {self._dots_step.id}, and retake: {measure} {_span(moved)}`."
        steps = [step for step in self._run.plan.steps if step.instrument == "camera"]
        earlier = steps[: steps.index(moved[0])]
        return f"Leave it where it is now, and retake the photos from before: {measure} {_span(earlier)}`."

    def _movement_before(self, step: Step) -> Movement:
        earlier = self._run.plan.steps[: self._run.plan.steps.index(step)]
        return next((self._movements[other] for other in reversed(earlier) if other in self._movements), STILL)

    def _merge(self, step: Step) -> Merged:
        try:
            bracket = read_bracket(self._run.photo_folder(step))
            merged = merge_bracket(bracket, trust_files=not self._settings.sensor_levels)
        except InputError as error:
            raise InputError(f"Step {step.id}: {error}") from None
        if merged.flicker:
            self._flickers[step] = merged.flicker
        return merged

    def _picture(self, step: Step) -> Picture:
        merged = self._merge(step)
        if merged.rgb.shape != self._sensor_shape:
            raise InputError(
                f"The photos of step {step.id} differ in size from those of {self._dots_step.id}. Use one camera and "
                f"one image size throughout. {self._run.retake_advice(step)}"
            )
        return Picture.of(merged, self._binning, self._settings.hot_pixels)

    def _check(self, photograph: Photograph) -> Photograph:
        step, clipped = photograph.step, photograph.picture.clipped
        if clipped.any() and (share := np.nanmean(values_at(clipped.astype(np.float32), self._screen_in_picture))):
            raise InputError(
                f"Step {step.id} is clipped: {100 * share:.3g}% of the screen is overexposed even in its shortest "
                f"exposure. Add a shorter exposure to {self._run.photo_folder(step)}, closing the aperture or using a "
                f"neutral filter for all steps if the shutter has none. {self._run.retake_advice(step)}"
            )
        return photograph


def picture_binning(display: Display, sensor_shape: tuple[int, ...]) -> int:
    wanted_side = _PIXELS_PER_LED_SPACING * max(display.lcd.width, display.lcd.height) / display.led_spacing_px
    return max(int(max(sensor_shape) / max(wanted_side, _MIN_PICTURE_SIDE)), 1)


def _span(steps: list[Step]) -> str:
    return steps[0].id if len(steps) == 1 else f"{steps[0].id}..{steps[-1].id}"
