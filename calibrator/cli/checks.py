"""The two short jobs at the bench: the pre-flight check before a run, and the re-check of an aged display."""

from functools import partial
from pathlib import Path

import click

from calibrator.cli.calibration import device_options
from calibrator.cli.common import json_option, output_option
from calibrator.devices.spec import BenchSpecs


@click.command()
@click.argument("display")
@device_options
@json_option
def preflight(display: str, specs: BenchSpecs, as_json: bool) -> int:
    """Check the bench for about a minute, before a long run.

    It looks at pixel mapping, code values, focus and framing, flicker, meter range, stray light and the LEDs' order.
    """
    from calibrator.cli.job import Job

    with Job(as_json) as job:
        return job.preflight(display, specs)


@click.command()
@click.argument("profile")
@output_option("RUN", "The re-check's own run folder. An unfinished one there is resumed.")
@partial(device_options, required=False)
@json_option
def recheck(profile: str, destination: Path, specs: BenchSpecs, as_json: bool) -> int:
    """Update the LED peaks of an aged display from a few brackets.

    PROFILE is kept, and the new profile is RUN/profile.json. Without devices, the steps are only planned.
    """
    from calibrator.cli.job import Job

    with Job(as_json) as job:
        return job.recheck(profile, destination, specs)


COMMANDS = [preflight, recheck]
