"""The ``calibrator`` command. Commands import the numerical code only when they run, so help is quick."""

import io
import json
import signal
import sys
from collections.abc import Sequence

import click

from calibrator.cli import (
    analyze,
    calibration,
    card,
    checks,
    compare,
    driving,
    frames,
    gui,
    instruments,
    merge,
    psf,
    response,
)
from calibrator.cli.common import print_notes
from calibrator.formats.guesses import telling_guesses
from calibrator.model.errors import DeviceError, InputError

EXIT_BAD_INPUT = 2
EXIT_DEVICE_FAILED = 3
EXIT_INTERRUPTED = 130


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="calibrator", prog_name="calibrator")
def calibrator() -> None:
    """Calibrate and drive dual-modulation HDR displays. Start with: calibrator demo

    Exit status: 0 done, 1 a verification failed, 2 bad input or usage, 3 a device failed.
    """


for module in (analyze, calibration, card, checks, compare, driving, frames, gui, instruments, merge, psf, response):
    for command in module.COMMANDS:
        calibrator.add_command(command)


def run(arguments: Sequence[str]) -> int:
    """Run one command line and return its exit status."""
    try:
        with telling_guesses(lambda guess: print_notes([guess])):
            return calibrator.main(list(arguments), "calibrator", standalone_mode=False) or 0
    except click.ClickException as error:
        error.show()
        message, status = error.format_message(), EXIT_BAD_INPUT
    except click.Abort:
        message, status = "Interrupted.", EXIT_INTERRUPTED
        click.echo(message, err=True)
    except (InputError, DeviceError, OSError) as error:
        message, status = str(error), EXIT_DEVICE_FAILED if isinstance(error, DeviceError) else EXIT_BAD_INPUT
        click.echo(f"Error: {message}", err=True)
    except MemoryError:
        message, status = (
            "There is not enough memory for this. Close other programs, or use smaller files.",
            EXIT_BAD_INPUT,
        )
        click.echo(f"Error: {message}", err=True)
    if "--json" in arguments:
        click.echo(json.dumps({"error": message}))
    return status


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a legacy code page lacks some of our signs
    # Being told to end must turn the LEDs off, just as Ctrl-C does.
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) != signal.SIG_IGN:
            signal.signal(getattr(signal, name), signal.default_int_handler)
    sys.exit(run(sys.argv[1:] or ["gui" if gui.on_desktop() else "--help"]))
