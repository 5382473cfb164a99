"""The person at the bench, reached through the terminal, and the log of device traffic."""

import logging
import sys
from collections.abc import Callable
from pathlib import Path

import click

from calibrator.cli.common import PATH
from calibrator.cli.destinations import check_destination
from calibrator.model.errors import InputError


class Terminal:
    """Talks on standard error, so that --json output stays clean."""

    def __init__(self, before_talking: Callable[[], None] = lambda: None) -> None:
        self._before_talking = before_talking

    def tell(self, message: str) -> None:
        self._before_talking()
        click.echo(message, err=True)

    def confirm(self, request: str) -> None:
        self.ask(f"{request} Then press Enter.")

    def ask(self, question: str) -> str:
        self._before_talking()
        click.echo(f"{question} ", err=True, nl=False)
        if answer := sys.stdin.readline():
            return answer.strip()
        raise InputError("This step needs an answer from the keyboard, but the input has ended. Run it in a terminal.")


def _log_traffic(context: click.Context, _: click.Parameter, path: Path | None) -> None:
    if path is None:
        return
    check_destination(path)
    logger, handler = logging.getLogger("calibrator.traffic"), logging.FileHandler(path, encoding="utf-8")
    handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    logger.addHandler(handler)
    logger.setLevel(logging.DEBUG)

    @context.call_on_close
    def stop() -> None:
        logger.removeHandler(handler)
        logger.setLevel(logging.NOTSET)
        handler.close()


log_traffic_option = click.option(
    "--log-traffic",
    type=PATH,
    metavar="FILE",
    callback=_log_traffic,
    expose_value=False,
    help="Append all that is exchanged with the devices to FILE, for a bug report.",
)
