"""The ``merge`` command."""

from pathlib import Path

import click

from calibrator.cli.common import PATH, json_option, output_option, print_notes, print_result


@click.command()
@click.argument("sources", metavar="FOLDER_OR_FILES", nargs=-1, required=True, type=PATH)
@output_option("OUT.exr", "The merged image.")
@click.option("--times", metavar="T,T,…", help="Exposure times in seconds, such as 1/60,0.25,2, in the files' order.")
@json_option
def merge(sources: tuple[Path, ...], destination: Path, times: str | None, as_json: bool) -> None:
    """Merge a RAW bracket into one linear image.

    The result is camera RGB at half size, on one scale for all brackets. Its channel "valid" is 0 where every
    frame was clipped.
    """
    from calibrator.workflow.merge_files import merge_files

    exposures, merged = merge_files(sources, destination, times)
    clipped = float(1 - merged.valid.mean())
    if clipped:
        print_notes([f'{100 * clipped:.2g}% of the pixels are clipped in every frame; see the channel "valid".'])
    frames = [
        {"file": exposure.name, "stated_time_s": exposure.time_s, "correction": float(correction)}
        for exposure, correction in zip(exposures, merged.exposure_corrections, strict=True)
    ]
    lines = [
        f"{exposure.name}: {exposure.time_s:.4g} s, measured as {correction - 1:+.1%}"
        for exposure, correction in zip(exposures, merged.exposure_corrections, strict=True)
    ]
    result = {"output": str(destination), "frames": frames, "clipped_fraction": clipped}
    print_result(as_json, result, "\n".join([*lines, f"Wrote {destination}"]))


COMMANDS = [merge]
