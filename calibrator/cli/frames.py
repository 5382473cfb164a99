"""The commands that use a profile: render, estimate and export; and encode-sim2, which needs none."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from calibrator.cli.common import PATH, json_option, output_option, print_notes, print_result
from calibrator.cli.destinations import check_destination
from calibrator.cli.treatment import framing_options, treatment_options
from calibrator.model.errors import InputError

if TYPE_CHECKING:
    from calibrator.model.profile import Profile
    from calibrator.workflow.rendered_files import Figures
    from calibrator.workflow.sequences import Clip, Treatment
    from calibrator.workflow.targets import Framing

profile_option = click.option(
    "--profile",
    "profile_name",
    metavar="PROFILE",
    required=True,
    help="A profile file or run folder; or a preset or TOML description, for its uncalibrated profile.",
)


@click.command()
@click.argument("sources", metavar="IMAGE...", nargs=-1, required=True, type=PATH)
@profile_option
@output_option(
    "FRAME",
    "Where to write the codes: .npz, or .png for the display's video signal, such as DVI+. "
    "For a sequence: a folder, or a name like frames/%05d.png.",
)
@treatment_options(for_sequences=True)
@json_option
def render(
    sources: tuple[Path, ...], profile_name: str, destination: Path, treatment: "Treatment", as_json: bool
) -> None:
    """Find the LED and LCD codes that show an image, numbered images or a video file."""
    from calibrator.cli.progress import ProgressBars
    from calibrator.devices.video_signal import signal_layout
    from calibrator.formats.profiles import load_profile
    from calibrator.workflow.frame_files import holds_signal
    from calibrator.workflow.rendered_files import frame_namer, render_to_files
    from calibrator.workflow.sequences import Clip

    profile = load_profile(profile_name)
    clip = Clip(sources, profile, treatment)
    if clip.is_ready:
        raise InputError(f"{sources[0]} seems to be rendered already. If it is a picture, give --transfer srgb.")
    name_of = frame_namer(destination, clip.count)
    check_destination(name_of(0), sources=sources)
    if holds_signal(name_of(0)):
        signal_layout(profile.display)  # so that a refusal comes before the work
    with ProgressBars() as bars:
        figures = render_to_files(clip, name_of, bars)
    details, words = clip_facts(clip)
    _report(as_json, details, destination, profile, figures, profile_notes(profile) + clip.notes, words)


@click.command()
@click.argument("frame_path", metavar="FRAME", type=PATH)
@profile_option
@output_option("OUT.exr", "Where to write the light: linear Rec. 709, whose Y is in cd/m².")
@json_option
def estimate(frame_path: Path, profile_name: str, destination: Path, as_json: bool) -> None:
    """Work out the light that a frame gives."""
    from calibrator.formats.images import write_exr
    from calibrator.formats.profiles import load_profile
    from calibrator.model.forward import ForwardModel
    from calibrator.workflow.frame_files import holds_signal, load_frame
    from calibrator.workflow.rendered_files import figures_of

    check_destination(destination, ".exr")
    profile = load_profile(profile_name)
    frame = load_frame(frame_path, profile.display)
    model = ForwardModel(profile)
    rec709_cd_m2 = model.rec709_cd_m2(frame)
    write_exr(destination, rec709_cd_m2)
    notes = profile_notes(profile)
    if data_pixels := int(profile.display.data_pixels.sum()):
        drawn_as = "black" if holds_signal(frame_path) else "the frame's LCD codes"
        notes.append(
            f"{data_pixels} pixels carry LED codes in the video signal, so the frame does not say what they show. "
            f"{destination} has {drawn_as} there, and the figures leave them out."
        )
    if frame.leds.sum() > profile.display.max_code_sum:
        notes.append(f"{frame_path} is above the display's power limit. Do not send it to the display.")
    _report(as_json, {}, destination, profile, figures_of(model, frame, rec709_cd_m2), notes)


@click.command("encode-sim2")
@click.argument("image", type=PATH)
@output_option("OUT.png", "Where to write the 1920×1080 picture.")
@framing_options
@json_option
def encode_sim2(image: Path, destination: Path, framing: "Framing", as_json: bool) -> None:
    """Write an image for a SIM2's built-in HDR mode."""
    import numpy as np

    from calibrator.formats.displays import load_display
    from calibrator.formats.images import open_image
    from calibrator.formats.pictures import write_picture
    from calibrator.model.colour import REC709_TO_XYZ
    from calibrator.workflow.targets import make_target, notes_on
    from firmware_protocol import sim2_hdr

    check_destination(destination, ".png", [image])
    target = make_target(open_image(image, framing.transfer), load_display("sim2-hdr47").lcd, framing)
    xyz_cd_m2 = target.cd_m2 @ REC709_TO_XYZ.T
    write_picture(destination, sim2_hdr.encode(xyz_cd_m2))

    notes = ["In this mode the display chooses its own LED codes: no profile applies, and its cd/m² are nominal."]
    notes += notes_on(image, target.odd_pixels, target.remarks)
    if clipped := np.count_nonzero(xyz_cd_m2[..., 1] > 1.001 * sim2_hdr.MAX_CD_M2):
        notes.append(f"{clipped} pixels were clipped to the encoding's limit of {sim2_hdr.MAX_CD_M2:.0f} cd/m².")
    print_notes(notes)
    print_result(as_json, {"output": str(destination), "notes": notes}, f"Wrote {destination}")


@click.command()
@click.argument("profile_name", metavar="PROFILE")
@click.option(
    "--format",
    "format_name",
    metavar="F",
    required=True,
    help="leds: a CSV of index,x,y,peak. c-header, readmemh: a controller's tables. cal: LCD curves for ArgyllCMS.",
)
@output_option("FILE", "Where to write it.")
@json_option
def export(profile_name: str, format_name: str, destination: Path, as_json: bool) -> None:
    """Write a part of a profile for other programs."""
    from calibrator.formats.exports import export_profile
    from calibrator.formats.profiles import PROFILE_FILE_NAME, load_profile

    check_destination(destination, sources=[Path(profile_name), Path(profile_name, PROFILE_FILE_NAME)])
    profile = load_profile(profile_name)
    export_profile(destination, profile, format_name)
    notes = profile_notes(profile)
    print_notes(notes)
    print_result(as_json, {"output": str(destination), "format": format_name, "notes": notes}, f"Wrote {destination}")


def profile_notes(profile: "Profile") -> list[str]:
    if profile.calibration is None:
        return [f"This is the nominal profile of {profile.display.name}: its numbers are not calibrated."]
    return ["This profile was measured on a simulated display."] if profile.calibration.simulated else []


def clip_facts(clip: "Clip") -> tuple[dict[str, Any], str]:
    """What rendering it met, for programs and for people."""
    facts: dict[str, Any] = {"method": clip.renderer.method, "odd_pixels": dict(clip.odd_pixels)}
    if clip.count == 1:
        return facts, ""
    facts |= {"frames": clip.count, "cuts": clip.cuts, "backlight_ti_cd_m2": clip.flicker.cd_m2}
    return facts, f"; {clip.count} frames, {len(clip.cuts)} scene cuts, backlight TI {clip.flicker.cd_m2:.3g} cd/m²"


def _report(
    as_json: bool,
    details: dict[str, Any],
    destination: Path,
    profile: "Profile",
    figures: "Figures",
    notes: list[str],
    ending: str = "",
) -> None:
    data_pixels = int(profile.display.data_pixels.sum())
    result = {"output": str(destination), **details, **asdict(figures), "data_pixels": data_pixels, "notes": notes}
    words = [f"Wrote {destination}: {figures.min_cd_m2:.3g} to {figures.max_cd_m2:.5g} cd/m²"]
    words += [] if figures.watts is None else [f"LEDs {figures.watts:.1f} W"]
    words += [] if figures.pu21_psnr_db is None else [f"PU21-PSNR {figures.pu21_psnr_db:.1f} dB"]
    print_notes(notes)
    print_result(as_json, result, ", ".join(words) + ending)


COMMANDS: list[click.Command] = [render, estimate, encode_sim2, export]
