"""Refusing photographs that are not of their patterns, which would give a wrong profile without a word."""

import numpy as np
from scipy import ndimage

from calibrator.fitting.backlight import BacklightFit
from calibrator.fitting.observation import Survey
from calibrator.model.errors import InputError
from calibrator.workflow.run import Run, list_steps
from calibrator.workflow.steps import Role

_HOPELESS_RMS = 0.15
_DOUBTFUL_RMS = 0.04
_MAX_GAIN = 1.4
_LAYOUT_ADVICE = (
    "Check the description against the display: layout, origin and pitch, and the order in which the LEDs are wired "
    '(layout = "list" describes any order).'
)


def check_lattices(run: Run, survey: Survey) -> None:
    """Each lattice's photograph must be brightest where that lattice's LEDs are."""
    steps = {step.id: step for step in run.plan.select("camera", Role.LATTICE)}
    lattices = [seen for seen in survey.observations if seen.name in steps and len(seen.lit) >= 4]
    x_px, y_px = run.display.backlight.positions_px.T
    nodes = [(px - axis.start_px) / axis.step_px for px, axis in ((y_px, survey.grid.y), (x_px, survey.grid.x))]
    mistaken = {}
    for seen in lattices:
        at_leds = ndimage.map_coordinates(seen.luminance_cd_m2, nodes, order=1, mode="nearest")
        scores = {other.name: at_leds[other.lit].mean() for other in lattices}
        if scores[likeliest := max(scores, key=scores.__getitem__)] > 1.15 * scores[seen.name]:
            mistaken[seen.name] = likeliest
    if len(mistaken) > len(lattices) / 2:
        raise InputError(
            f"The LEDs in most photos, from step {next(iter(mistaken))} on, are not where the plan has them. Check "
            f"that no bracket was skipped or filed under the wrong step, and that the camera did not move. "
            f"{_LAYOUT_ADVICE}"
        )
    for name, likeliest in mistaken.items():
        raise InputError(
            f"The photos of step {name} do not show its pattern; they look more like {likeliest}. Check that they are "
            f"in the right folder and that the camera did not move. Move the photos of "
            f"{list_steps([steps[each] for each in mistaken])} to their own folders, or retake those steps."
        )


def check_fit(run: Run, fit: BacklightFit) -> list[str]:
    """Raise for what makes the profile worthless; return notes on what makes it less exact."""
    steps = {step.id: step for step in run.plan.steps}
    usual_rms = float(np.median(list(fit.rms_errors.values())))
    if usual_rms > _HOPELESS_RMS:
        raise InputError(f"No backlight explains the photos: most are {usual_rms:.0%} rms off. {_LAYOUT_ADVICE}")
    # Tails are faint and hard to model, so a poor fit there does not prove a mix-up.
    telling = {name: error for name, error in fit.rms_errors.items() if steps[name].role != Role.TAIL}
    worst = max(telling, key=telling.__getitem__)
    if telling[worst] > max(2 * _HOPELESS_RMS, 4 * usual_rms):
        raise InputError(
            f"The photos of step {worst} are {telling[worst]:.0%} rms off its pattern, while most steps fit to "
            f"{usual_rms:.1%}. Check that they are in the right folder, that nothing covered the screen and that the "
            f"camera did not move. {run.retake_advice(steps[worst])}"
        )
    usual_gain = float(np.median(list(fit.gains.values())))
    for name in telling:
        if not 1 / _MAX_GAIN < (gain := fit.gains[name] / usual_gain) < _MAX_GAIN:
            raise InputError(
                f"The photos of step {name} are {gain:.2g} times as bright as the other steps imply. Use the same "
                f"aperture, ISO and filter for all steps. {run.retake_advice(steps[name])}"
            )
    notes = []
    if doubtful := [steps[name] for name, error in fit.rms_errors.items() if error > _DOUBTFUL_RMS]:
        notes.append(f"The model is more than {_DOUBTFUL_RMS:.0%} rms off the photos of {list_steps(doubtful)}.")
    if (dead := fit.backlight.dead_leds).size:
        notes.append(f"Dead LEDs: {', '.join(map(str, dead))}.")
    return notes
