"""The options that say how images become frames, shared by render, push and play."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import click

from calibrator.cli.common import Number

_FRAMING = (
    click.option(
        "--scale",
        metavar="S",
        type=Number(0, min_open=True),
        help="The image's values times S are cd/m².  [default: 1, or 203 for a picture that is not HDR]",
    ),
    click.option(
        "--placement",
        type=click.Choice(["fit", "fill", "1:1"]),
        default="fit",
        show_default=True,
        help="For an image of another size than the LCD.",
    ),
    click.option(
        "--transfer",
        type=click.Choice(["srgb", "bt1886", "pq", "hlg", "linear"], case_sensitive=False),
        help="What the codes of a picture or video mean.  [default: what the file says]",
    ),
)
_METHOD = (
    click.option(
        "--method",
        metavar="M",
        help="How the backlight is chosen; an unknown name lists them all.  "
        "[default for white LEDs: perceptual, or fast for a sequence]",
    ),
    click.option(
        "--highlights", type=Number(), metavar="0…1", help="From the least halo to the least clipping.  [default: 0.5]"
    ),
    click.option(
        "--power-saving", type=Number(), metavar="0…1", help="Give up some light to save power.  [default: 0]"
    ),
    click.option("--eye-glare", is_flag=True, default=None, help="Discount errors that glare in the eye would hide."),
    click.option("--alpha", type=Number(), help="The mean LCD transmittance for --method trentacoste.  [default: 0.5]"),
)
_SEQUENCE = (
    click.option(
        "--smoothing",
        type=click.Choice(["look-ahead", "causal", "none"]),
        help="How a sequence's backlight is kept steady.  [default: look-ahead]",
    ),
    click.option(
        "--window", "window_frames", type=int, metavar="FRAMES", help="How far it looks ahead.  [default: 11]"
    ),
)

Command = Callable[..., Any]


def framing_options(command: Command) -> Command:
    """Passes them as ``framing``."""

    @wraps(command)
    def gathered(**options: Any) -> Any:
        from calibrator.workflow.targets import Framing

        return command(framing=Framing(**_given(options, "scale", "placement", "transfer")), **options)

    return _with(_FRAMING, gathered)


def treatment_options(for_sequences: bool) -> Callable[[Command], Command]:
    """Passes them as ``treatment``."""

    def decorate(command: Command) -> Command:
        @wraps(command)
        def gathered(**options: Any) -> Any:
            from calibrator.rendering.method import RenderSettings
            from calibrator.workflow.sequences import Treatment

            settings = RenderSettings(**_given(options, "highlights", "power_saving", "eye_glare", "alpha"))
            treatment = Treatment(
                settings=settings, **_given(options, "framing", "method", "smoothing", "window_frames")
            )
            return command(treatment=treatment, **options)

        return framing_options(_with(_METHOD + _SEQUENCE if for_sequences else _METHOD, gathered))

    return decorate


def _with(options: tuple[Callable[[Command], Command], ...], command: Command) -> Command:
    for option in reversed(options):
        command = option(command)
    return command


def _given(options: dict[str, Any], *names: str) -> dict[str, Any]:
    """Takes these out of ``options``."""
    return {name: value for name in names if (value := options.pop(name, None)) is not None}
