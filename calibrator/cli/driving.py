"""The commands that drive a display: push and play."""

import sys
import time
from pathlib import Path

import click

from calibrator.cli.common import PATH, json_option, outputs_option, print_notes, print_result
from calibrator.cli.frames import positive_scale, profile_notes, profile_option
from calibrator.cli.terminal import Terminal, log_traffic_option
from calibrator.devices.spec import BenchSpecs

scale_option = click.option(
    "--scale", metavar="S", default="1", show_default=True, help="An HDR image's values times S are cd/m²."
)


@click.command()
@click.argument("source", metavar="PROFILE_OR_FRAME")
@outputs_option
@click.option("--profile", "profile_name", metavar="PROFILE", help="The display that a frame or HDR image is for.")
@click.option("--settings", "settings_only", is_flag=True, help="Send only the LED count, bit depth and limits.")
@click.option(
    "--level",
    type=click.FloatRange(0, 1),
    help="After sending a profile, have the controller light all LEDs equally, at this fraction of full.",
)
@click.option(
    "--hold", type=click.FloatRange(0, 1e6), metavar="SECONDS", help="How long to show.  [default: until Enter]"
)
@scale_option
@log_traffic_option
@json_option
def push(
    source: str,
    outputs: tuple[str, ...],
    profile_name: str | None,
    settings_only: bool,
    level: float | None,
    hold: float | None,
    scale: str,
    as_json: bool,
) -> None:
    """Send a profile, driver settings or one frame to a display.

    A profile is read back and compared. A frame (.npz or .png) or an HDR image needs --profile, and the LEDs go
    off when the command ends.
    """
    from calibrator.bench import open_bench
    from calibrator.formats.profiles import load_profile
    from calibrator.model.controller_tables import ControllerTables
    from calibrator.workflow import playback, pushing
    from calibrator.workflow.presenting import dark_afterwards

    is_picture = Path(source).suffix.lower() in playback.FRAME_SUFFIXES + playback.IMAGE_SUFFIXES
    if is_picture != (profile_name is not None):
        raise click.UsageError("Give either a frame with --profile, or a profile alone.")
    if sum([is_picture, settings_only, level is not None]) > 1:
        raise click.UsageError("A frame, --settings and --level do not go together.")
    profile = load_profile(profile_name or source)
    display = profile.display
    frame = playback.FrameLoader(profile, positive_scale(scale))(Path(source)) if is_picture else None
    if not (is_picture or settings_only):
        print_notes(profile_notes(profile))

    with open_bench(display, BenchSpecs(outputs), Terminal(), whole=False) as bench, dark_afterwards(bench.output):
        if frame is not None:
            bench.output.show(frame)
            facts = {"watts": display.watts(frame.leds), "simulated": bench.output.simulated}
            sent = pushing.ReadBack(dict(facts), [f"Showed {source} on {bench.output.description}."])
        else:
            controller = pushing.controller_of(bench.output)
            sent = pushing.push_settings(controller) if settings_only else pushing.push_profile(controller, profile)
            if level is not None:
                shown = controller.show_requests(
                    [level] * display.backlight.count, ControllerTables.from_profile(profile)
                )
                sent.facts["dimming"] = shown.dimming
                if shown.dimming < 1:
                    sent.lines.append(f"The power limit dimmed the level to {shown.dimming * level:.3g}.")
        if frame is not None or level is not None:
            _hold(hold)
            bench.output.check()
    print_result(as_json, sent.facts, "\n".join(sent.lines))


def _hold(seconds: float | None) -> None:
    if seconds is None:
        click.echo("Showing. Press Enter to turn the LEDs off.", err=True)
        sys.stdin.readline()
    else:
        time.sleep(seconds)


@click.command()
@click.argument("sources", metavar="FOLDER_OR_FILES", nargs=-1, required=True, type=PATH)
@profile_option
@outputs_option
@click.option("--fps", type=click.FloatRange(0.001, 1000), default=24, show_default=True, help="Frames a second.")
@click.option("--repeat", type=click.IntRange(min=1), default=1, metavar="N", help="Play the sequence N times.")
@scale_option
@log_traffic_option
@json_option
def play(
    sources: tuple[Path, ...],
    profile_name: str,
    outputs: tuple[str, ...],
    fps: float,
    repeat: int,
    scale: str,
    as_json: bool,
) -> None:
    """Show a sequence of frames or HDR images, in the order of their names."""
    from dataclasses import asdict

    from calibrator.bench import open_bench
    from calibrator.cli.progress import ProgressBars
    from calibrator.formats.profiles import load_profile
    from calibrator.workflow import playback

    profile, paths = load_profile(profile_name), playback.sequence_files(sources)
    load = playback.FrameLoader(profile, positive_scale(scale))
    with open_bench(profile.display, BenchSpecs(outputs), Terminal(), whole=False) as bench, ProgressBars() as bars:
        played = playback.play(bench.output, lambda at: load(paths[at % len(paths)]), repeat * len(paths), fps, bars)
    summary = f"Showed {played.shown} frames in {played.seconds:.1f} s on {bench.output.description}; "
    result = asdict(played) | {"simulated": bench.output.simulated}
    print_result(as_json, result, f"{summary}dropped {played.dropped}.")


COMMANDS = [push, play]
