"""Planning a re-check: the few steps that show each LED's peak, when all else about a display is known."""

from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path

import numpy as np

from calibrator.formats.profiles import load_profile, save_profile
from calibrator.model.errors import InputError
from calibrator.model.frame import make_frame
from calibrator.model.kinds import DEFAULT_KIND
from calibrator.model.profile import Profile
from calibrator.workflow import led_patterns
from calibrator.workflow.camera_steps import camera_drafts
from calibrator.workflow.meter_steps import centre_spot_px, outer_spots_px
from calibrator.workflow.plan import refuse_used_folder, write_plan
from calibrator.workflow.progress import Progress, no_progress
from calibrator.workflow.run import PLAN_FILE, Run, exclusive
from calibrator.workflow.steps import Draft, Role

OLD_PROFILE_FILE = "old-profile.json"
_LATTICE_PERIODS = (2, 8)  # in LED spacings; the number of lattices is the square
_DIM_DRIVE = 0.25


def plan_recheck(old: Profile, folder: Path, progress: Progress = no_progress) -> Run:
    """Start a re-check, or open the one that the folder already holds for this profile."""
    if old.calibration is None:
        raise InputError(
            f'The profile of "{old.display.name}" was never measured, so there is nothing to re-check. Name a '
            "profile.json, or make one with `calibrator calibrate`."
        )
    if old.display.backlight.kind != DEFAULT_KIND:
        raise InputError(
            f'A re-check is for white LEDs, but this display is of kind "{old.backlight.kind}". Calibrate it again.'
        )
    with exclusive(folder):
        if not (folder / PLAN_FILE).exists():
            refuse_used_folder(folder)
            save_profile(folder / OLD_PROFILE_FILE, old)
            write_plan(old.display, [*_camera_drafts(old), *_meter_drafts(old)], folder, progress, "recheck")
    run = Run(folder)
    if run.plan.purpose != "recheck" or old_profile(run) != old:
        held = "a re-check of another profile" if run.plan.purpose == "recheck" else "a full calibration"
        raise InputError(f"{folder} already holds {held}. Choose a new folder; this one is untouched.")
    return run


def old_profile(run: Run) -> Profile:
    path = run.folder / OLD_PROFILE_FILE
    if not path.is_file():
        raise InputError(f"{path} is missing. Copy the profile that is being re-checked there.")
    old = load_profile(path)
    if old.display != run.display or old.calibration is None:
        raise InputError(f"{path} is not the profile that this re-check was planned for. Copy that one there.")
    return old


def _camera_drafts(old: Profile) -> Iterator[Draft]:
    display = old.display
    opening = takewhile(lambda draft: draft.role != Role.LATTICE, camera_drafts(display))
    yield from (draft for draft in opening if draft.role in (Role.REGISTRATION, Role.FLAT, Role.DARK))
    # With the PSF known, LEDs about one width apart can be told from each other.
    period = np.clip(round(np.mean(old.leds.psf.fwhm_px) / display.led_spacing_px), *_LATTICE_PERIODS)
    for number, leds in enumerate(led_patterns.shared_out(old.leds.positions_px, int(period) ** 2), start=1):
        frame = make_frame(display, led_patterns.lit(display, leds), display.lcd.max_code)
        yield Draft(Role.LATTICE, f"lattice-{number}", frame)


def _meter_drafts(old: Profile) -> Iterator[Draft]:
    display, white_code = old.display, old.display.lcd.max_code
    centre_px, flat = centre_spot_px(display), led_patterns.flat(display)
    white = make_frame(display, flat, white_code)
    yield Draft(Role.FLAT, "white", white, centre_px)
    yield Draft(Role.DARK, "dark", make_frame(display, 0, 0), centre_px)
    # These two show whether the responses that are kept still hold.
    yield Draft(Role.VERIFY_PATCH, "grey", make_frame(display, flat, (white_code + 1) // 2), centre_px)
    dim = led_patterns.lit(display, np.arange(display.backlight.count), _DIM_DRIVE)
    yield Draft(Role.VERIFY_PATCH, "dim-leds", make_frame(display, dim, white_code), centre_px)
    # Without the outer spots, the lens's vignetting would pass for ageing.
    for spot_px in (centre_px, *outer_spots_px(display)):
        yield Draft(Role.FLAT, "white", white, spot_px)
