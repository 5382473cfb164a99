"""The command that works out what a profile or a design can do."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from calibrator.cli.common import PATH, Number, json_option, output_option, print_notes, print_result
from calibrator.cli.destinations import check_destination
from calibrator.cli.frames import profile_notes
from calibrator.cli.treatment import treatment_options

if TYPE_CHECKING:
    from calibrator.workflow.sequences import Treatment


@click.command()
@click.argument("profile_name", metavar="PROFILE")
@click.argument("images", metavar="[IMAGES]...", nargs=-1, type=PATH)
@output_option("REPORT.html", "Where to write the plots.", required=False)
@click.option(
    "--distance",
    "distance_heights",
    type=Number(0.1, 1000),
    default=3,
    show_default=True,
    metavar="HEIGHTS",
    help="From the viewer to the screen, in screen heights.",
)
@click.option(
    "--cvvdp", "use_video_vdp", is_flag=True, help="Judge the differences by ColorVideoVDP, an optional extra."
)
@click.option("--design-plane", is_flag=True, help="Also find the emitting plane that gives the most even backlight.")
@click.option(
    "--mix",
    "sub_patterns",
    type=PATH,
    multiple=True,
    metavar="FOLDER_OR_IMAGE",
    help="Also find the most even mix of these measured sub-patterns. Repeatable.",
)
@treatment_options(for_sequences=False)
@json_option
def analyze(
    profile_name: str,
    images: tuple[Path, ...],
    destination: Path | None,
    distance_heights: float,
    use_video_vdp: bool,
    design_plane: bool,
    sub_patterns: tuple[Path, ...],
    treatment: "Treatment",
    as_json: bool,
) -> None:
    """Work out range, uniformity, power and visible errors, for a profile or an unbuilt design.

    Without IMAGES, built-in scenes are used. Without --scale, each image's highlights are put at the effective peak.
    """
    from calibrator.cli.progress import ProgressBars
    from calibrator.formats.profiles import load_profile
    from calibrator.rendering.render import Renderer
    from calibrator.workflow import analyze as analyzing
    from calibrator.workflow.analyze_design import add_best_mix, add_plane_design
    from calibrator.workflow.analyze_images import add_images
    from calibrator.workflow.report.page import write_analysis
    from calibrator.workflow.sequences import image_files

    if destination:
        check_destination(destination, ".html")
    profile, paths, sub_pattern_paths = load_profile(profile_name), image_files(images), image_files(sub_patterns)
    renderer = Renderer(profile, treatment.method, treatment.settings)
    analysis = analyzing.analyze(renderer.model, distance_heights)
    with ProgressBars() as bars:
        add_images(analysis, renderer, paths, treatment.framing, distance_heights, use_video_vdp, bars)
    if design_plane:
        add_plane_design(analysis)
    if sub_pattern_paths:
        add_best_mix(analysis, sub_pattern_paths)
    lines = []
    for exhibit in analysis.exhibits:
        lines += [exhibit.title, *(f"  {fact.name:<29}{fact.value:<17}{fact.remark}" for fact in exhibit.facts)]
    if destination:
        write_analysis(profile, analysis.exhibits, destination)
        lines.append(f"Wrote {destination}")
    print_notes(notes := profile_notes(profile))
    print_result(
        as_json, analysis.numbers | {"output": destination and str(destination), "notes": notes}, "\n".join(lines)
    )


COMMANDS: list[click.Command] = [analyze]
