"""The ``fit-response`` command."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import click

from calibrator.cli.common import PATH, Number, json_option, print_notes, print_result
from calibrator.model.errors import InputError

if TYPE_CHECKING:
    from calibrator.fitting.lcd_curve import CurveFit

_DECIMAL_MARKS = {"point": ".", "comma": ","}
_DRIVES = [code / 255 for code in range(256)]


@click.command("fit-response")
@click.argument("file", type=PATH)
@click.option("--max-code", type=Number(), help="The code of full drive, such as 255, 1023, 100 or 1.")
@click.option("--min-code", type=Number(), help="The code of black, if it is not 0.")
@click.option("--code-column", metavar="COLUMN", help="The column of codes, by name or by number from 1.")
@click.option("--reading-column", metavar="COLUMN", multiple=True, help="A column of readings; may be repeated.")
@click.option("--decimal", type=click.Choice(list(_DECIMAL_MARKS)), help="Settles numbers such as 1,234.")
@click.option("--sheet", metavar="NAME", help="The sheet of a workbook that has several tables.")
@json_option
def fit_response(
    file: Path,
    max_code: float | None,
    min_code: float | None,
    code_column: str | None,
    reading_column: tuple[str, ...],
    decimal: str | None,
    sheet: str | None,
    as_json: bool,
) -> None:
    """Fit an LCD's response to one file of readings.

    FILE is a table or .xlsx workbook of codes and luminances, an ArgyllCMS .ti3 file or a pacsDisplay log.
    """
    from calibrator.fitting.channel_curves import fit_channel_curves
    from calibrator.formats.responses import ResponseOptions, read_responses

    options = ResponseOptions(min_code, max_code, code_column, reading_column, _DECIMAL_MARKS.get(decimal or ""), sheet)
    responses = read_responses(file, options)
    print_notes(responses.notes)
    try:
        fits, notes = fit_channel_curves(responses.ramps)
    except InputError as error:
        raise InputError(f"{file}: {error}") from error
    print_notes(notes)
    result = {
        **{name: fit.luminance(_DRIVES).tolist() for name, fit in fits.items()},
        "unit": responses.unit,
        "fits": {name: _parameters(fit) for name, fit in fits.items()},
        "notes": [*responses.notes, *notes],
    }
    print_result(as_json, result, _summary(fits, responses.unit))


def _parameters(fit: "CurveFit") -> dict[str, float]:
    return {
        "black": fit.black,
        "peak": fit.black + fit.span,
        "gamma": fit.curve.gamma,
        "offset": fit.curve.offset,
        "rms_error": fit.rms_error,
    }


def _summary(fits: Mapping[str, "CurveFit"], unit: str | None) -> str:
    lines = [f"{'':6}{'black':>10}{'code 128':>10}{'peak':>10}{'gamma':>8}{'offset':>8}{'rms error':>11}"]
    for name, fit in fits.items():
        luminances = "".join(f"{value:10.4g}" for value in fit.luminance([0, 128 / 255, 1]))
        lines.append(f"{name:6}{luminances}{fit.curve.gamma:8.2f}{fit.curve.offset:z8.3f}{fit.rms_error:11.2%}")
    units = unit or "the file's own unit"
    return "\n".join([*lines, f"Luminances are in {units}. --json gives them for every code from 0 to 255."])


COMMANDS: list[click.Command] = [fit_response]
