"""Options and output that all commands share."""

import json
import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import click

from calibrator.formats.numbers import parse_number, reads_two_ways

PATH = click.Path(path_type=Path)


class Number(click.FloatRange):
    """With a decimal point or comma, and never NaN."""

    name = "number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if isinstance(value, str):
            number = parse_number(value)
            if number is None or not math.isfinite(number) or ("," in value and reads_two_ways(value)):
                self.fail(f"{value} is not clearly a number. Write it like 1000 or 0.5.", param, ctx)
            value = number
        return super().convert(value, param, ctx)

    def _describe_range(self) -> str:
        return "" if self.min is None and self.max is None else super()._describe_range()


json_option = click.option("--json", "as_json", is_flag=True, help="Print the result as one JSON object.")

_outputs_option = partial(
    click.option,
    "--output",
    "outputs",
    metavar="SPEC",
    multiple=True,
    help="What drives the display. Give it twice if LEDs and LCD are separate: --output serial:COM3 --output window:2.",
)
outputs_option, optional_outputs_option = _outputs_option(required=True), _outputs_option(required=False)


def output_option(metavar: str, help_text: str, required: bool = True) -> Callable[..., Any]:
    """``-o``, passed as ``destination``. Its long name is --out, because --output names a device."""
    return click.option("-o", "--out", "destination", type=PATH, metavar=metavar, required=required, help=help_text)


def print_result(as_json: bool, result: Mapping[str, object], summary: str) -> None:
    click.echo(json.dumps(result, allow_nan=False) if as_json else summary)


def print_notes(notes: Iterable[str]) -> None:
    """Say what was guessed or left out, on standard error so that --json output stays clean."""
    for note in notes:
        click.echo(f"Note: {note}", err=True)
