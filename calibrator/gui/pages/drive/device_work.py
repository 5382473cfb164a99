"""What the Drive page's workers do with an open bench. The LEDs go off when each returns."""

from collections.abc import Callable, Sequence

from calibrator.devices.outputs.combined import CombinedOutput
from calibrator.devices.protocols import Output
from calibrator.gui.guarded_output import GuardedOutput
from calibrator.gui.tasks import Task
from calibrator.model.controller_tables import ControllerTables
from calibrator.model.frame import Frame, check_power
from calibrator.model.profile import Profile
from calibrator.workflow import playback, pushing
from calibrator.workflow.preview import Previewer, Source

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
    task: Task, output: Output, profile: Profile, sequence: Sequence[Source], scale: float, method: str, rate_hz: float
) -> playback.Playback:
    """Reports each frame with its target."""
    previewer = Previewer(profile)

    def frame_at(index: int) -> Frame:
        frame, target_cd_m2 = previewer.frame(sequence[index], scale, method)
        check_power(profile.display, frame.leds, str(sequence[index]))
        task.reported.emit((frame, target_cd_m2))
        return frame

    if isinstance(whole := _unguarded(output), CombinedOutput):
        whole.prefer_video_for_leds()
    return playback.play(output, frame_at, len(sequence), rate_hz, task.progress)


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
