"""The commands of the calibration job: plan, measure, fit, verify, and calibrate and demo, which do all four."""

from collections.abc import Callable
from dataclasses import asdict
from functools import wraps
from itertools import count
from pathlib import Path
from typing import Any

import click

from calibrator.analysis.limits import Limits
from calibrator.cli.common import PATH, Number, json_option, optional_outputs_option, output_option, outputs_option
from calibrator.cli.terminal import log_traffic_option
from calibrator.devices.spec import BenchSpecs
from calibrator.workflow.fit_settings import MAX_GAUSSIANS, FitSettings

_PERCENT = Number(min=0, max=1000, min_open=True)

run_argument = click.argument("folder", metavar="RUN", type=PATH)


def device_options(command: Callable[..., Any], required: bool = True) -> Callable[..., Any]:
    """Passes the command one ``specs`` argument."""

    @(outputs_option if required else optional_outputs_option)
    @click.option("--camera", metavar="SPEC", help="The camera, such as gphoto2, folder:PATH or manual.")
    @click.option("--meter", metavar="SPEC", help="The meter, such as ls100:COM3, argyll or manual.")
    @click.option(
        "--settle",
        type=Number(0, 600),
        metavar="SECONDS",
        help="The wait between showing a pattern and measuring it.  [default: found with the meter]",
    )
    @log_traffic_option
    @wraps(command)
    def with_specs(
        outputs: tuple[str, ...], camera: str | None, meter: str | None, settle: float | None, **rest: Any
    ) -> Any:
        return command(specs=BenchSpecs(outputs, camera, meter, settle), **rest)

    return with_specs


def limit_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for name, what, default in (("p95", "95th-percentile", Limits.p95), ("median", "median", Limits.median)):
        help_text = f"The largest {what} error that passes.  [default: {100 * default:g}]"
        option = click.option(f"--max-{name}", type=_PERCENT, default=100 * default, metavar="PERCENT", help=help_text)
        command = option(command)
    return command


@click.command()
@click.argument("display")
@output_option("RUN", "The run folder to start.")
@json_option
def plan(display: str, destination: Path, as_json: bool) -> None:
    """List the patterns to photograph and to read.

    DISPLAY is a preset's name or a TOML file. Take the steps with `measure`, or by hand.
    """
    from calibrator.cli.job import Job

    with Job(as_json) as job:
        job.describe_plan(job.plan(display, destination))


@click.command()
@run_argument
@device_options
@click.option("--retake", metavar="ID", multiple=True, help="Take this step again, or FIRST..LAST. Repeatable.")
@json_option
def measure(folder: Path, specs: BenchSpecs, retake: tuple[str, ...], as_json: bool) -> None:
    """Take the steps that a run still lacks.

    A SPEC is driver[:address]; `calibrator devices` lists them. Without --camera or --meter, that instrument's
    steps are left for later.
    """
    from calibrator.cli.job import Job
    from calibrator.workflow.run import Run

    with Job(as_json) as job:
        job.measure(Run(folder), specs, retake)


@click.command()
@run_argument
@click.option(
    "--gaussians", type=click.IntRange(1, MAX_GAUSSIANS), default=FitSettings.gaussians, help="Gaussians in the PSF."
)
@click.option(
    "--without",
    type=click.Choice([name.replace("_", "-") for name, default in asdict(FitSettings()).items() if default is True]),
    multiple=True,
    help="Leave a correction out, to see what it is worth. Repeatable.",
)
@json_option
def fit(folder: Path, gaussians: int, without: tuple[str, ...], as_json: bool) -> int:
    """Fit RUN/profile.json to a run's photos and readings."""
    from calibrator.cli.job import Job
    from calibrator.workflow.run import Run

    with Job(as_json) as job:
        return job.fit(Run(folder), FitSettings(gaussians, **{name.replace("-", "_"): False for name in without}))


@click.command()
@run_argument
@click.option("--profile", metavar="PROFILE", help="Judge this profile or display instead of the run's own.")
@limit_options
@json_option
def verify(folder: Path, profile: str | None, max_median: float, max_p95: float, as_json: bool) -> int:
    """Check measured against estimated luminance, and write RUN/report.html."""
    from calibrator.cli.job import Job
    from calibrator.workflow.run import Run

    with Job(as_json) as job:
        return job.verify(Run(folder), Limits(max_median / 100, max_p95 / 100), profile)


@click.command()
@click.argument("display")
@output_option("RUN", "The run folder. An unfinished run there is resumed.")
@device_options
@click.option("--skip-preflight", is_flag=True, help="Start a new run without the pre-flight check.")
@limit_options
@json_option
def calibrate(
    display: str,
    destination: Path,
    specs: BenchSpecs,
    skip_preflight: bool,
    max_median: float,
    max_p95: float,
    as_json: bool,
) -> int:
    """Plan, check the bench, measure, fit and verify on the named devices."""
    from calibrator.cli.job import Job

    with Job(as_json) as job:
        return job.calibrate(display, destination, specs, Limits(max_median / 100, max_p95 / 100), not skip_preflight)


@click.command()
@click.argument("display", default="demo")
@output_option("RUN", "The run folder.  [default: a new one named demo-run]", required=False)
@click.option("--seed", type=click.IntRange(min=0), default=0, help="Another seed gives another simulated rig.")
@json_option
def demo(display: str, destination: Path | None, seed: int, as_json: bool) -> int:
    """Do the whole job on a simulated display, camera and meter."""
    from calibrator.cli.job import Job

    names = (Path("demo-run" if number == 1 else f"demo-run-{number}") for number in count(1))
    folder = destination or next(name for name in names if not name.exists())
    with Job(as_json) as job:
        specs = BenchSpecs((f"virtual:{seed}",), "virtual", "virtual")
        # Simulating the check's photos of a larger display would take too long for what it shows.
        return job.calibrate(display, folder, specs, Limits(), preflight=display == "demo")


COMMANDS = [demo, calibrate, plan, measure, fit, verify]
