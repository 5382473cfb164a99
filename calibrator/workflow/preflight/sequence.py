"""The pre-flight check from start to end: readings, photographs, and a verdict on each thing looked at."""

from collections import defaultdict
from dataclasses import replace

from calibrator.devices.protocols import CardCamera, TetheredCamera
from calibrator.devices.spec import Person
from calibrator.model.display import Display
from calibrator.model.errors import InputError
from calibrator.model.reading import Reading
from calibrator.workflow.bracketing import TooBrightError
from calibrator.workflow.measure import Bench
from calibrator.workflow.preflight import camera_checks, light_checks, video_checks
from calibrator.workflow.preflight.captures import take_photos, take_readings
from calibrator.workflow.preflight.check import Check, Finding, Status, judged, not_checked
from calibrator.workflow.preflight.screen import Screen
from calibrator.workflow.presenting import dark_afterwards
from calibrator.workflow.progress import Progress, no_progress

NAMES = ("Pixel mapping", "Code values", "Focus and framing", "Flicker", "Meter range", "Stray light", "LED order")
MAPPING, CODES, FOCUS, FLICKER, RANGE, STRAY, ORDER = NAMES

_Findings = dict[str, list[Finding]]


def run_preflight(display: Display, bench: Bench, person: Person, progress: Progress = no_progress) -> list[Check]:
    """One check for each of ``NAMES``. Nothing is stored, and the LEDs are off afterwards."""
    if isinstance(bench.camera, CardCamera):
        bench = replace(bench, camera=None)
    found: _Findings = defaultdict(list)
    with dark_afterwards(bench.output):
        # The meter goes first, so that the camera's view is left clear for the run that follows.
        readings, settle_s = (
            take_readings(display, bench, bench.meter, person, progress) if bench.meter else ({}, bench.settle_s)
        )
        screen = _look(display, replace(bench, settle_s=settle_s), found, progress)
    no_view = (
        not_checked("the camera has no sound picture", "Mend what failed, and check again.")
        if bench.camera
        else not_checked("needs a camera", "Name a camera whose photos reach this computer at once.")
    )
    _judge_video(display, readings, screen, found, no_view)
    if readings:
        found[RANGE] += light_checks.meter_range(readings)
        found[STRAY].append(light_checks.stray_light_read(readings["dark"]))
    else:
        found[RANGE].append(not_checked("needs a meter", "Name a meter."))
    if screen:
        found[STRAY].append(light_checks.stray_light_photographed(screen, readings["white"].Y if readings else None))
        found[ORDER] += camera_checks.led_places(screen)
    return [Check.of(name, found[name] or [no_view]) for name in NAMES if name != ORDER or display.has_leds]


def unattended(bench: Bench) -> Bench:
    """Without a camera that is fired by hand, whose pre-flight photos would be a chore."""
    return replace(bench, camera=None) if isinstance(bench.camera, CardCamera | TetheredCamera) else bench


def _look(display: Display, bench: Bench, found: _Findings, progress: Progress) -> Screen | None:
    """Judge the camera's view, and return it if other checks can rely on it."""
    if bench.camera is None or isinstance(bench.camera, CardCamera):
        return None
    try:
        photos = take_photos(display, bench, bench.camera, progress)
    except TooBrightError as error:
        found[FOCUS].append(judged("white is overexposed", f"In its photos, {error}.", fail=True))
        return None
    found[FLICKER] += camera_checks.flicker(photos)
    if _has_failed(found[FLICKER]):
        return None
    try:
        screen = Screen(display, photos)
    except InputError as error:
        found[FOCUS].append(
            judged(
                "the dot chart is not recognised",
                f"In its photo, {error}. A scaled picture can do this too.",
                fail=True,
            )
        )
        return None
    found[FOCUS] += [camera_checks.framing(screen), camera_checks.focus(screen)]
    return None if _has_failed(found[FOCUS]) else screen


def _has_failed(findings: list[Finding]) -> bool:
    return any(finding.status == Status.FAIL for finding in findings)


def _judge_video(
    display: Display, readings: dict[str, Reading], screen: Screen | None, found: _Findings, no_view: Finding
) -> None:
    read = video_checks.Levels.read(readings) if readings else None
    seen = video_checks.Levels.photographed(screen) if screen else None
    # The camera averages the lines over a larger area, and the meter has no glare.
    if lines := seen or read:
        found[MAPPING].append(video_checks.resampling(lines))
        edges = replace(no_view, figure=f"shift and cropping not checked: {no_view.figure}")
        found[MAPPING] += [video_checks.lost_edges(screen), video_checks.black_bars(screen)] if screen else [edges]
    if levels := read or seen:
        found[CODES] += video_checks.tone_curve(display.lcd, levels)
    if readings and (white_cd_m2 := readings["white"].Y) and white_cd_m2 > 2 * (readings["dark"].Y or 0):
        found[CODES] += video_checks.black_and_white(display.lcd, readings)
        if (readings["black"].Y or 0) > white_cd_m2 / 2:
            remedy = "The LCD does not show the patterns. Check which screen the window is on."
            found[CODES].append(judged("black is nearly as bright as white", remedy, fail=True))
    if not levels and readings:
        for name in (MAPPING, CODES):
            found[name].append(not_checked("white and black cannot be compared", "Mend what failed, and check again."))
