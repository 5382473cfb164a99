"""The commands that drive a display: push and play."""

import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING

import click

from calibrator.cli.common import PATH, Number, json_option, outputs_option, print_notes, print_result
from calibrator.cli.frames import clip_facts, profile_notes, profile_option
from calibrator.cli.terminal import Terminal, log_traffic_option
from calibrator.cli.treatment import treatment_options
from calibrator.devices.spec import BenchSpecs

if TYPE_CHECKING:
    from calibrator.workflow.sequences import Treatment

_DEFAULT_RATE_HZ = 24.0


@click.command()
@click.argument("source", metavar="PROFILE_OR_FRAME")
@outputs_option
@click.option("--profile", "profile_name", metavar="PROFILE", help="The display that a frame or HDR image is for.")
@click.option("--settings", "settings_only", is_flag=True, help="Send only the LED count, bit depth and limits.")
@click.option(
    "--level",
    type=Number(0, 1),
    help="After sending a profile, have the controller light all LEDs equally, at this fraction of full.",
)
@click.option("--hold", type=Number(0, 1e6), metavar="SECONDS", help="How long to show.  [default: until Enter]")
@treatment_options(for_sequences=False)
@log_traffic_option
@json_option
def push(
    source: str,
    outputs: tuple[str, ...],
    profile_name: str | None,
    settings_only: bool,
    level: float | None,
    hold: float | None,
    treatment: "Treatment",
    as_json: bool,
) -> None:
    """Send a profile, driver settings or one frame to a display.

    A profile is read back and compared. A frame (.npz or .png) or an HDR image needs --profile, and the LEDs go
    off when the command ends.
    """
    from calibrator.bench import open_bench
    from calibrator.formats.profiles import load_profile
    from calibrator.model.controller_tables import ControllerTables
    from calibrator.workflow import pushing
    from calibrator.workflow.presenting import dark_afterwards
    from calibrator.workflow.sequences import FILE_SUFFIXES, Clip

    is_picture = Path(source).suffix.lower() in FILE_SUFFIXES
    if is_picture != (profile_name is not None):
        raise click.UsageError("Give either a frame with --profile, or a profile alone.")
    if sum([is_picture, settings_only, level is not None]) > 1:
        raise click.UsageError("A frame, --settings and --level do not go together.")
    profile = load_profile(profile_name or source)
    display = profile.display
    frame = None
    if is_picture:
        clip = Clip([Path(source)], profile, treatment)
        frame = next(clip.shots()).frame
        print_notes(clip.notes)
    elif not settings_only:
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
@click.option("--fps", type=Number(0.001, 1000), help="Frames a second.  [default: a video file's own, or 24]")
@click.option(
    "--led-delay",
    "led_delay_ms",
    type=Number(-1000, 1000),
    default=0,
    metavar="MS",
    help="Change the LEDs so many milliseconds after the LCD, which is slower; or before it, if negative.",
)
@click.option("--repeat", type=click.IntRange(min=1), default=1, metavar="N", help="Play the sequence N times.")
@treatment_options(for_sequences=True)
@log_traffic_option
@json_option
def play(
    sources: tuple[Path, ...],
    profile_name: str,
    outputs: tuple[str, ...],
    fps: float | None,
    led_delay_ms: float,
    repeat: int,
    treatment: "Treatment",
    as_json: bool,
) -> None:
    """Show a video file, or frames or images in the order of their names."""
    from dataclasses import asdict

    from calibrator.bench import open_bench
    from calibrator.cli.progress import ProgressBars
    from calibrator.formats.profiles import load_profile
    from calibrator.workflow import playback
    from calibrator.workflow.sequences import Clip

    profile = load_profile(profile_name)
    clip = Clip(sources, profile, treatment, repeat)
    rate_hz = fps or clip.rate_hz or _DEFAULT_RATE_HZ
    with open_bench(profile.display, BenchSpecs(outputs), Terminal(), whole=False) as bench, ProgressBars() as bars:
        played = playback.play(bench.output, clip.shots, clip.count, rate_hz, bars, led_delay_ms / 1000)
    facts, words = ({}, "") if clip.is_ready else clip_facts(clip)
    summary = f"Showed {played.shown} frames in {played.seconds:.1f} s on {bench.output.description}; "
    summary += f"dropped {played.dropped}, {played.late} late{words}."
    slow = ["Rendering or reading could not keep up. Render the sequence to files first, or lower --fps."]
    notes = clip.notes + (slow if played.dropped or played.late else [])
    print_notes(notes)
    print_result(as_json, asdict(played) | facts | {"simulated": bench.output.simulated, "notes": notes}, summary)


COMMANDS = [push, play]
