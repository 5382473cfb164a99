"""The commands that use a profile: render, estimate and export; and encode-sim2, which needs none."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from calibrator.cli.common import PATH, json_option, output_option, print_notes, print_result
from calibrator.cli.destinations import check_destination
from calibrator.model.errors import InputError

if TYPE_CHECKING:
    from calibrator.model.frame import Frame
    from calibrator.model.profile import Profile
    from calibrator.model.record import Floats

_DIM_CD_M2 = 10.0
_SIM2_SIZE_PX = (1920, 1080)

profile_option = click.option(
    "--profile",
    "profile_name",
    metavar="PROFILE",
    required=True,
    help="A profile file or run folder; or a preset or TOML description, for its uncalibrated profile.",
)
scale_option = click.option(
    "--scale", metavar="S", default="1", show_default=True, help="The image's values times S are cd/m²."
)


@click.command()
@click.argument("image", type=PATH)
@profile_option
@output_option("FRAME", "Where to write the codes: .npz, or .png for the display's video signal, such as DVI+.")
@click.option("--method", metavar="M", help="How the LED codes are chosen.  [default: iterative]")
@scale_option
@json_option
def render(image: Path, profile_name: str, destination: Path, method: str | None, scale: str, as_json: bool) -> None:
    """Find the LED and LCD codes that show an image."""
    import numpy as np

    from calibrator.devices.video_signal import signal_layout
    from calibrator.formats.images import read_image
    from calibrator.formats.profiles import load_profile
    from calibrator.rendering.placement import fit_to_screen
    from calibrator.rendering.render import Renderer
    from calibrator.workflow.frame_files import holds_signal, save_frame

    if destination.suffix.lower() != ".npz" and not holds_signal(destination):
        raise InputError(f"Cannot write {destination}. End the name in .npz, or in .png for the video signal.")
    check_destination(destination, sources=[image])
    factor = positive_scale(scale)
    profile = load_profile(profile_name)
    if holds_signal(destination):
        signal_layout(profile.display)  # so that a refusal comes before the work
    renderer, lcd = Renderer(profile, method), profile.display.lcd
    pixels = read_image(image)
    with np.errstate(over="ignore", invalid="ignore"):
        target = renderer.bounded(pixels * factor)
    frame = renderer.render(fit_to_screen(target, lcd.width, lcd.height))
    save_frame(destination, profile.display, frame)

    notes = profile_notes(profile) + _image_notes(image, pixels, target, (lcd.height, lcd.width))
    luminance = renderer.model.xyz_cd_m2(frame)[..., 1]
    _report(as_json, {"method": renderer.method}, destination, profile, frame, luminance, notes)


@click.command()
@click.argument("frame_path", metavar="FRAME", type=PATH)
@profile_option
@output_option("OUT.exr", "Where to write the light: linear Rec. 709, whose Y is in cd/m².")
@json_option
def estimate(frame_path: Path, profile_name: str, destination: Path, as_json: bool) -> None:
    """Work out the light that a frame gives."""
    from calibrator.formats.images import write_exr
    from calibrator.formats.profiles import load_profile
    from calibrator.model.colour import REC709_LUMINANCE
    from calibrator.model.forward import ForwardModel
    from calibrator.workflow.frame_files import holds_signal, load_frame

    check_destination(destination, ".exr")
    profile = load_profile(profile_name)
    frame = load_frame(frame_path, profile.display)
    rec709_cd_m2 = ForwardModel(profile).rec709_cd_m2(frame)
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
    _report(as_json, {}, destination, profile, frame, rec709_cd_m2 @ REC709_LUMINANCE, notes)


@click.command("encode-sim2")
@click.argument("image", type=PATH)
@output_option("OUT.png", "Where to write the 1920×1080 picture.")
@scale_option
@json_option
def encode_sim2(image: Path, destination: Path, scale: str, as_json: bool) -> None:
    """Write an image for a SIM2's built-in HDR mode."""
    import numpy as np

    from calibrator.formats.images import read_image
    from calibrator.formats.pictures import write_picture
    from calibrator.model.colour import REC709_TO_XYZ
    from calibrator.rendering.placement import fit_to_screen
    from firmware_protocol import sim2_hdr

    check_destination(destination, ".png", [image])
    factor, pixels = positive_scale(scale), read_image(image)
    with np.errstate(over="ignore", invalid="ignore"):
        target = np.nan_to_num(pixels * factor, posinf=sim2_hdr.MAX_CD_M2, neginf=0).clip(-1e30, 1e30)
    xyz_cd_m2 = fit_to_screen(target, *_SIM2_SIZE_PX) @ REC709_TO_XYZ.T
    write_picture(destination, sim2_hdr.encode(xyz_cd_m2))

    notes = ["In this mode the display chooses its own LED codes: no profile applies, and its cd/m² are nominal."]
    notes += _image_notes(image, pixels, target, _SIM2_SIZE_PX[::-1])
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


def positive_scale(text: str) -> float:
    try:
        scale = float(text)
    except ValueError:
        scale = math.nan
    if not 0 < scale < math.inf:
        raise InputError(f"--scale is {text}, but must be a number above 0, written like 1000 or 0.5.")
    return scale


def profile_notes(profile: "Profile") -> list[str]:
    if profile.calibration is None:
        return [f"This is the nominal profile of {profile.display.name}: its numbers are not calibrated."]
    return ["This profile was measured on a simulated display."] if profile.calibration.simulated else []


def _image_notes(image: Path, pixels: "Floats", target_cd_m2: "Floats", lcd_shape: tuple[int, int]) -> list[str]:
    import numpy as np

    odd_values = {
        "NaN values, which are shown as 0": np.isnan(pixels),
        "infinite values, which are clipped": np.isinf(pixels),
        "negative values, which are clipped to the panel's gamut": pixels < 0,
    }
    notes = [
        f"{image} has {mask.any(axis=2).sum()} pixels with {what}." for what, mask in odd_values.items() if mask.any()
    ]
    if pixels.shape[:2] != lcd_shape:
        notes.append(f"{image} is {pixels.shape[1]}×{pixels.shape[0]}; it was fitted to the LCD, keeping its aspect.")
    if 0 < target_cd_m2.max() < _DIM_CD_M2:
        notes.append(f"The brightest value is only {target_cd_m2.max():.3g} cd/m². If it is relative, give --scale.")
    return notes


def _report(
    as_json: bool,
    details: dict[str, Any],
    destination: Path,
    profile: "Profile",
    frame: "Frame",
    luminance_cd_m2: "Floats",
    notes: list[str],
) -> None:
    watts = profile.display.watts(frame.leds)
    data_pixels = profile.display.data_pixels
    luminance_cd_m2 = luminance_cd_m2[~data_pixels]
    darkest, brightest = float(luminance_cd_m2.min()), float(luminance_cd_m2.max())
    result = {
        "output": str(destination),
        **details,
        "min_cd_m2": darkest,
        "mean_cd_m2": float(luminance_cd_m2.mean(dtype=float)),
        "max_cd_m2": brightest,
        "watts": watts,
        "data_pixels": int(data_pixels.sum()),
        "notes": notes,
    }
    power = "" if watts is None else f", LEDs {watts:.1f} W"
    print_notes(notes)
    print_result(as_json, result, f"Wrote {destination}: {darkest:.3g} to {brightest:.5g} cd/m²{power}")


COMMANDS: list[click.Command] = [render, estimate, encode_sim2, export]
