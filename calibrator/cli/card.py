"""The command that sorts a camera's card into a run."""

from dataclasses import asdict
from pathlib import Path

import click

from calibrator.cli.calibration import run_argument
from calibrator.cli.common import PATH, json_option, print_notes, print_result

EXIT_INCOMPLETE = 1


@click.command("import")
@run_argument
@click.argument("card", metavar="CARD_FOLDER", type=PATH)
@json_option
def import_(folder: Path, card: Path, as_json: bool) -> int:
    """Sort the photos from `measure --camera manual` into their steps.

    Each bracket is checked against its pattern. The card is only read. The exit status is 1 if a step that was
    shot gets no photos.
    """
    from calibrator.cli.progress import ProgressBars
    from calibrator.workflow.card.importing import import_card
    from calibrator.workflow.run import Run, exclusive

    run = Run(folder)
    with exclusive(folder), ProgressBars() as progress:
        imported = import_card(run, card, progress)
    print_notes(imported.notes)
    print_result(as_json, asdict(imported), imported.summary)
    return EXIT_INCOMPLETE if imported.unfilled else 0


COMMANDS = [import_]
