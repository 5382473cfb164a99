"""What the Drive page's workers do with an open bench. The LEDs go off when each returns."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from calibrator.devices.outputs.combined import CombinedOutput
from calibrator.devices.protocols import Output
from calibrator.gui.guarded_output import GuardedOutput
from calibrator.gui.tasks import Task
from calibrator.model.controller_tables import ControllerTables
from calibrator.model.frame import Frame, check_power
from calibrator.model.profile import Profile
from calibrator.workflow import playback, pushing
from calibrator.workflow.sequences import Clip, Shot, Treatment

_POLL_S = 0.02


def hold(task: Task, output: Output, profile: Profile, newest: Callable[[], Frame | None]) -> None:
    """Keep the newest frame on the display, and report each that is shown."""
    shown = None
    while True:
        if (frame := newest()) is not None and frame is not shown:
            check_power(profile.display, frame.leds)
            output.show(shown := frame)
            task.reported.emit(frame)
        elif shown is not None:
            output.check()
        task.sleep(_POLL_S)


def play(
    task: Task, output: Output, profile: Profile, paths: Sequence[Path], treatment: Treatment, rate_hz: float
) -> playback.Playback:
    """Reports each frame with its target. A video file has its own rate."""
    clip = Clip(paths, profile, treatment)

    def shots(wanted: Callable[[int], bool]) -> Iterator[Shot]:
        for shot in clip.shots(wanted):
            task.reported.emit((shot.frame, shot.target_cd_m2))
            yield shot

    if isinstance(whole := _unguarded(output), CombinedOutput):
        whole.prefer_video_for_leds()
    return playback.play(output, shots, clip.count, clip.rate_hz or rate_hz, task.progress)


def push(task: Task, output: Output, profile: Profile | None, level: float) -> None:
    """Reports the read-back's lines. Without a profile only the settings go; a level is held until cancelled."""
    controller = pushing.controller_of(_unguarded(output))
    lines = (pushing.push_profile(controller, profile) if profile else pushing.push_settings(controller)).lines
    if not (profile and level):
        task.reported.emit(lines)
        return
    task.checkpoint()
    shown = controller.show_requests([level] * profile.display.backlight.count, ControllerTables.from_profile(profile))
    task.reported.emit([*lines, f"The controller lights all LEDs evenly, at {shown.dimming * level:.0%} of full."])
    task.progress("Lighting all LEDs evenly", 0, 0)
    while True:
        output.check()
        task.sleep(_POLL_S)


def _unguarded(output: Output) -> Output:
    return output.unguarded if isinstance(output, GuardedOutput) else output
