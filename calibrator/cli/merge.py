"""The ``merge`` command."""

from dataclasses import asdict
from pathlib import Path

import click

from calibrator.cli.common import PATH, json_option, output_option, print_notes, print_result
from calibrator.cli.destinations import check_destination
from calibrator.formats.numbers import parse_number
from calibrator.model.errors import InputError


@click.command()
@click.argument("sources", metavar="FOLDER_OR_FILES", nargs=-1, required=True, type=PATH)
@output_option("OUT.exr", "The merged image.")
@click.option("--times", metavar="T,T,…", help="Exposure times in seconds, such as 1/60,0.25,2, in the files' order.")
@click.option("--times-file", type=PATH, metavar="FILE", help="A list of file names and exposure times.")
@click.option(
    "--spot",
    "spots",
    metavar="X,Y,CD_M2",
    multiple=True,
    help="A meter's reading at a pixel of the merged image, which scales it to cd/m². Can be repeated.",
)
@json_option
def merge(
    sources: tuple[Path, ...],
    destination: Path,
    times: str | None,
    times_file: Path | None,
    spots: tuple[str, ...],
    as_json: bool,
) -> None:
    """Merge a RAW, JPEG, PNG or TIFF bracket into one linear image.

    RAW gives camera RGB at half size, on one scale for all brackets. For the others the camera's response is
    recovered. The channel "valid" is 0 where every frame was clipped.
    """
    from calibrator.photometry.meter_spots import MeterSpot
    from calibrator.workflow.merge_files import merge_files

    check_destination(destination, ".exr", sources)
    meter_spots = [MeterSpot(*_parse_spot(text)) for text in spots]
    result = merge_files(sources, destination, times, times_file, meter_spots)
    print_notes(result.notes)
    lines = [
        f"{each.file}: {each.stated_time_s:.4g} s, measured as {each.correction - 1:+.1%}" for each in result.frames
    ]
    lines += [
        f"Spot at {spot}: {spot.luminance_cd_m2:g} cd/m², merged as {error:+.1%}"
        for spot, error in zip(meter_spots, result.spot_errors, strict=True)
    ]
    lines.append(f"Wrote {destination}{', in cd/m²' if spots else ''}")
    print_result(as_json, {"output": str(destination), **asdict(result)}, "\n".join(lines))


def _parse_spot(text: str) -> tuple[float, float, float]:
    """Parted by commas, or by semicolons if the numbers have decimal commas."""
    match [parse_number(part) for part in text.split(";" if ";" in text else ",")]:
        case [float(x), float(y), float(cd_m2)] if max(abs(x), abs(y)) < 1e9 and 1e-9 < cd_m2 < 1e12:
            return x, y, cd_m2
    raise InputError(f'"{text}" in --spot is not a position and a luminance above 0. Write it as 640,360,125.5.')


COMMANDS = [merge]
