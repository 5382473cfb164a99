"""Refusing photographs that are not of their patterns, which would give a wrong profile without a word."""

import numpy as np

from calibrator.fitting.backlight import BacklightFit
from calibrator.fitting.observation import Survey
from calibrator.model.backlight import BacklightSimulator, LedBacklight
from calibrator.model.errors import InputError
from calibrator.model.record import Floats
from calibrator.workflow.luminance_camera import LuminanceCamera
from calibrator.workflow.run import Run, list_steps
from calibrator.workflow.steps import Role, Step

_HOPELESS_RMS = 0.15
DOUBTFUL_RMS = 0.05
_FAINT = (Role.TAIL, Role.DIM, Role.UNLIT)
_MAX_COLOUR_BANDS = 0.04
_MAX_GAIN = 1.4
_LAYOUT_ADVICE = (
    "Check the description against the display: layout, origin and pitch, and the order in which the LEDs are wired "
    '(layout = "list" describes any order).'
)


def mistaken_lattices(run: Run, survey: Survey, positions_px: Floats) -> dict[str, str]:
    """The lattices whose photographs are brighter at another lattice's LEDs than at their own, and that other."""
    names = {step.id for step in run.plan.select("camera", Role.LATTICE)}
    lattices = [seen for seen in survey.observations if seen.name in names and len(seen.lit) >= 4]
    mistaken = {}
    for seen in lattices:
        at_leds = survey.grid.at(seen.luminance_cd_m2, positions_px)
        scores = {other.name: at_leds[other.lit].mean() for other in lattices}
        if scores[likeliest := max(scores, key=scores.__getitem__)] > 1.15 * scores[seen.name]:
            mistaken[seen.name] = likeliest
    return mistaken


def check_lattices(run: Run, survey: Survey, positions_px: Floats) -> None:
    steps = {step.id: step for step in run.plan.select("camera", Role.LATTICE)}
    mistaken = mistaken_lattices(run, survey, positions_px)
    if len(mistaken) > len(steps) / 2:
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


def check_fit(run: Run, fit: BacklightFit) -> None:
    """Raise for what makes the profile worthless."""
    steps = {step.id: step for step in run.plan.steps}
    usual_rms = float(np.median(list(fit.rms_errors.values())))
    if usual_rms > _HOPELESS_RMS:
        raise InputError(f"No backlight explains the photos: most are {usual_rms:.0%} rms off. {_LAYOUT_ADVICE}")
    # Faint patterns are hard to model, so a poor fit there does not prove a mix-up.
    telling = {name: error for name, error in fit.rms_errors.items() if steps[name].role not in _FAINT}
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


def unexplained_photos(run: Run, fit: BacklightFit) -> list[Step]:
    """Those that the model misses by more than noise and rounding can."""
    return [step for step in run.plan.steps if fit.rms_errors.get(step.id, 0) > DOUBTFUL_RMS]


def misfit_problems(run: Run, part: str, rms_errors: dict[Step, float], limit: float = DOUBTFUL_RMS) -> list[str]:
    """For photographs that a further part of the model must explain."""
    if not (steps := [step for step, error in rms_errors.items() if not error <= limit]):
        return []
    return [
        f"The model of {part} is up to {max(rms_errors.values()):.1%} rms off the photos of {list_steps(steps)}. "
        f"Check that they are of their patterns. {run.retake_advice(steps[0])}"
    ]


def meter_problems(rms_errors: dict[str, float]) -> list[str]:
    return [
        f"The {part} is {error:.1%} rms off its readings. Retake the readings that stand out in the report."
        for part, error in rms_errors.items()
        if error > DOUBTFUL_RMS
    ]


def white_problems(
    run: Run, backlight: LedBacklight, camera: LuminanceCamera, read_cd_m2: dict[Step, float]
) -> list[str]:
    """The finished model against the meter, since parts that each fit well can still be wrong together."""
    simulator, errors = BacklightSimulator(backlight, run.display.lcd.width, run.display.lcd.height), []
    for step, cd_m2 in read_cd_m2.items():
        drives = run.pattern(step).leds / run.display.backlight.max_code
        errors.append(
            simulator.luminance_cd_m2(drives, *camera.spot(np.array(step.spot)).lattice_px).mean() / cd_m2 - 1
        )
    if abs(error := np.median(errors)) <= DOUBTFUL_RMS:
        return []
    return [f"The fitted backlight is {error:+.0%} off the meter's readings of white. Fit again --without walls."]


def problems(run: Run, fit: BacklightFit, colour_bands: float, meter_rms_errors: dict[str, float]) -> list[str]:
    """What the model cannot explain. Such a profile is written, but fails its verification."""
    found = meter_problems(meter_rms_errors)
    unexplained = [
        step for step in unexplained_photos(run, fit) if step.role in (Role.FLAT, Role.LATTICE, Role.MIXTURE)
    ]
    if unexplained:
        found.append(
            f"The backlight model is up to {max(fit.rms_errors[step.id] for step in unexplained):.1%} rms off the "
            f"photos of {list_steps(unexplained)}. Look for flicker, changing room light, or LEDs whose optics differ."
        )
    if colour_bands > _MAX_COLOUR_BANDS:
        found.append(
            f"The white screen shows colour bands of {colour_bands:.1%} rms. That is moiré, too broad to tell from the "
            "backlight. Defocus until the LCD's pixels vanish, or change the camera's distance, and retake the photos."
        )
    return found
