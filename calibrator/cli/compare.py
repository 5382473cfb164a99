"""The command that compares two profiles."""

import click

from calibrator.cli.common import json_option, print_notes, print_result


@click.command()
@click.argument("old")
@click.argument("new")
@json_option
def compare(old: str, new: str, as_json: bool) -> None:
    """Show how a display aged between two profiles."""
    from dataclasses import asdict

    import numpy as np

    from calibrator.analysis.ageing import Ageing
    from calibrator.formats.profiles import load_profile

    ageing = Ageing.between(load_profile(old), load_profile(new))
    result = {key: value.tolist() if isinstance(value, np.ndarray) else value for key, value in asdict(ageing).items()}
    result["peak_changes"] = [None if np.isnan(change) else change for change in result["peak_changes"]]
    print_notes(ageing.notes)
    print_result(as_json, result, "\n".join(f"{name + ':':<25}{text}" for name, text in ageing.rows()))


COMMANDS = [compare]
