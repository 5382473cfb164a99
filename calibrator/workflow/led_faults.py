"""Finding stuck and miswired LEDs before the backlight is fitted, and naming the faulty ones afterwards."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from calibrator.fitting import wiring
from calibrator.fitting.backlight_parameters import TYPICAL_REFLECTANCE
from calibrator.fitting.backlight_start import starting_backlight
from calibrator.fitting.observation import Observation, Survey
from calibrator.model.backlight import LedBacklight
from calibrator.model.display import Display
from calibrator.model.profile import Profile
from calibrator.model.record import Integers
from calibrator.workflow.fit_checks import check_lattices, mistaken_lattices
from calibrator.workflow.fit_settings import FitSettings
from calibrator.workflow.run import Run
from calibrator.workflow.steps import Role
from calibrator.workflow.survey import LedSurvey

_FAINTEST_STUCK = 0.05  # of a working LED
_NAMED_LEDS = 20


@dataclass(frozen=True, eq=False)
class Start:
    survey: Survey
    backlight: LedBacklight
    notes: list[str]


def prepare_fit(run: Run, photographed: LedSurvey, settings: FitSettings) -> Start:
    survey, positions_px, notes = photographed.survey, run.display.leds.positions_px, []
    if settings.led_faults and mistaken_lattices(run, survey, positions_px):
        names = {step.id for step in run.plan.select("camera", Role.LATTICE)}
        lattices = [seen for seen in survey.observations if seen.name in names]
        for order, other_px in sorted(
            wiring.other_wirings(run.display), key=lambda way: -wiring.lattice_contrast(survey, lattices, way[1])
        )[:1]:
            if not mistaken_lattices(run, survey, other_px):
                positions_px = other_px
                notes.append(f"The LEDs are wired {order}, not as described. The profile follows the real wiring.")
    check_lattices(run, survey, positions_px)
    backlight = starting_backlight(
        survey.halved(),
        positions_px,
        photographed.fwhm_px,
        TYPICAL_REFLECTANCE * settings.walls,
        Profile.nominal(run.display).leds.psf.shape,
    )
    if settings.led_faults:
        if photographed.unlit:
            survey, backlight = _with_stuck_leds(survey, backlight, photographed.unlit, run.display.led_spacing_px)
        backlight = wiring.with_missing_leds_found(survey, backlight)
    return Start(survey, backlight, notes)


def _with_stuck_leds(
    survey: Survey, backlight: LedBacklight, unlit: Observation, spacing_px: float
) -> tuple[Survey, LedBacklight]:
    """A stuck LED ignores its code and shines when all are off. It is fitted from that photograph alone."""
    glow_cd_m2 = survey.grid.at(unlit.luminance_cd_m2, backlight.positions_px)
    tree, usual_cd_m2 = KDTree(backlight.positions_px), wiring.neighbourhood_amplitudes(backlight)
    stuck = [
        int(led)
        for led in wiring.missing_leds(backlight)
        if glow_cd_m2[led] > _FAINTEST_STUCK * usual_cd_m2[led]
        and glow_cd_m2[led]
        > 0.8 * glow_cd_m2[tree.query_ball_point(backlight.positions_px[led], 1.5 * spacing_px)].max()
    ]
    if not stuck:
        return survey, backlight
    is_stuck = np.isin(np.arange(len(glow_cd_m2)), stuck)
    observations = [replace(seen, lights=seen.lights * ~is_stuck) for seen in survey.observations]
    # Its gain could trade against the stuck LEDs' amplitudes, so the camera's own scale has to serve.
    observations.append(replace(unlit, lights=is_stuck.astype(float), absolute=True))
    update = {
        "stuck_leds": tuple(stuck),
        "amplitudes_cd_m2": np.where(is_stuck, glow_cd_m2, backlight.amplitudes_cd_m2),
    }
    return replace(survey, observations=[seen for seen in observations if seen.lit.size]), backlight.model_copy(
        update=update
    )


def miswired_leds(display: Display, backlight: LedBacklight) -> Integers:
    """Working LEDs that are at another LED's described place."""
    elsewhere = display.places_of(backlight.positions_px) != np.arange(display.backlight.count)
    return np.setdiff1d(np.flatnonzero(elsewhere), backlight.dead_leds)


def fault_notes(display: Display, backlight: LedBacklight) -> list[str]:
    places = display.places_of(backlight.positions_px)
    faults = {
        "Dead LEDs": [str(led) for led in backlight.dead_leds],
        "LEDs stuck on": [str(led) for led in backlight.stuck_leds],
        "Miswired LEDs": [f"{led} (at the place of {places[led]})" for led in miswired_leds(display, backlight)],
    }
    return [
        f"{kind}: {', '.join(leds[:_NAMED_LEDS])}{f' and {more} more' if (more := len(leds[_NAMED_LEDS:])) else ''}."
        for kind, leds in faults.items()
        if leds
    ]
