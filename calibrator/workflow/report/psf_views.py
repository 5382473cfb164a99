"""One LED's glow: sections through its photograph and through the model, and the PSF as an image."""

from dataclasses import dataclass

import numpy as np

from calibrator.model.forward import ForwardModel
from calibrator.model.psf import Psf
from calibrator.model.record import Floats
from calibrator.photometry.sampling import Footprints
from calibrator.workflow.luminance_camera import LuminanceCamera
from calibrator.workflow.photographs import Photograph
from calibrator.workflow.run import Run
from calibrator.workflow.steps import Role

PSF_IMAGE_FLOOR = 1e-4
_IMAGE_SIDE = 201
_POINTS_PER_SPACING = 8
_LIT_ABOVE_NOISE = 20


@dataclass(frozen=True, eq=False)
class Section:
    """Along a line through an LED. ``terms_cd_m2`` has a row for each term, without walls and residual."""

    offsets_px: Floats
    measured_cd_m2: Floats
    noise_cd_m2: Floats
    estimated_cd_m2: Floats
    terms_cd_m2: Floats

    @property
    def shows_light(self) -> bool:
        return bool((self.measured_cd_m2 > _LIT_ABOVE_NOISE * self.noise_cd_m2).any())


@dataclass(frozen=True, eq=False)
class PsfSections:
    step_id: str
    led: int
    across: Section
    down: Section


@dataclass(frozen=True, eq=False)
class PsfImage:
    """``values[down, across]``, 1 at the centre, with the same offsets along both axes."""

    offsets_px: Floats
    values: Floats


def psf_sections(run: Run, model: ForwardModel, camera: LuminanceCamera) -> PsfSections | None:
    """Of the most central LED that was photographed alone and works. None if all of those are dead."""
    for step in run.plan.select("camera", Role.SINGLE):
        drives = run.pattern(step).leds / run.display.backlight.max_code
        if (led := int(drives.argmax())) in model.profile.leds.dead_leds:
            continue
        (photograph,) = camera.photographs.load([step])
        across, down = (_section(model, camera, photograph, drives, axis) for axis in (0, 1))
        if across.shows_light:
            return PsfSections(step.id, led, across, down)
    return None


def psf_image(psf: Psf, max_reach_px: float) -> PsfImage:
    radii_px = np.geomspace(1, max_reach_px, 200)
    visible = np.maximum(psf(radii_px, 0), psf(0, radii_px)) > PSF_IMAGE_FLOOR
    offsets_px = radii_px[visible].max(initial=1) * np.linspace(-1, 1, _IMAGE_SIDE)
    return PsfImage(offsets_px, psf(offsets_px, offsets_px[:, None]))


def _section(
    model: ForwardModel, camera: LuminanceCamera, photograph: Photograph, drives: Floats, axis: int
) -> Section:
    backlight, pixel_size_px, led = model.profile.leds, camera.photographs.pixel_size_px, drives.argmax()
    side_px = max(model.profile.display.led_spacing_px / _POINTS_PER_SPACING, 1.5 * pixel_size_px)
    grid, _ = camera.footprints(side_px, side_px)
    led_px, nodes_px = backlight.positions_px[led], (grid.x.nodes_px, grid.y.nodes_px)
    x_px, y_px = (
        nodes if index == axis else np.clip([led_px[index]], nodes[0], nodes[-1])
        for index, nodes in enumerate(nodes_px)
    )
    seen = camera.luminance(photograph, Footprints(x_px, y_px, side_px, pixel_size_px))

    lights = backlight.lights(drives)
    flat = backlight.flat_field.at(led_px[None]).item() if backlight.flat_field else 1.0
    peak_cd_m2 = backlight.amplitudes_cd_m2[led] * lights[led] * backlight.droop(lights.mean()) * flat
    offsets_px = x_px - led_px[0], y_px - led_px[1]
    terms = np.array(list(backlight.psf.terms(*offsets_px)))
    return Section(
        offsets_px[axis],
        seen.luminance_cd_m2.ravel(),
        seen.noise_cd_m2.ravel(),
        model.simulator.luminance_cd_m2(drives, x_px, y_px).ravel(),
        peak_cd_m2 * terms / backlight.psf.unscaled([0], [0]),
    )
