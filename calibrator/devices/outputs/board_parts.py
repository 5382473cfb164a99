"""Which of a frame's LED codes each controller gets."""

from collections.abc import Sequence

import numpy as np

from calibrator.devices.spec import Spec
from calibrator.model.display import Display
from calibrator.model.errors import InputError
from firmware_protocol.link import Link
from firmware_protocol.messages import Values

_PANEL_SIDE, _PANEL_BITS, _PANEL_FIELDS, _PANEL_COLOURS = 32, 4, 2, 3


def board_parts(spec: Spec, display: Display, links: Sequence[Link]) -> list[Values]:
    """Indices into the flattened codes."""
    if display.leds.codes_per_emitter > 1:
        return _panels(spec, display, links)
    return np.split(np.arange(display.leds.count), np.cumsum(_led_counts(spec, display, links))[:-1])


def _panels(spec: Spec, display: Display, links: Sequence[Link]) -> list[Values]:
    """Square panels, left to right and top row first."""
    leds, side = display.leds, _PANEL_SIDE
    rows, columns = (leds.rows or 1, leds.columns or 1) if leds.layout == "grid" else (1, 1)
    if (
        rows % side
        or columns % side
        or (leds.bits, leds.code_shape[::2]) != (_PANEL_BITS, (_PANEL_FIELDS, _PANEL_COLOURS))
    ):
        raise InputError(
            f"HUB75 controllers drive a grid of {side}×{side} panels, with three colours of {_PANEL_BITS} bits. "
            f"{display.name} is not described so."
        )
    indices = np.arange(np.prod(leds.code_shape), dtype=np.int64).reshape(_PANEL_FIELDS, rows, columns, _PANEL_COLOURS)
    parts: list[Values] = [
        indices[:, y : y + side, x : x + side].ravel() for y in range(0, rows, side) for x in range(0, columns, side)
    ]
    if len(parts) != len(links) or "leds" in spec.options:
        raise InputError(
            f"{display.name} has {len(parts)} panels. Name one port for each, as in serial:COM3+COM4, and no leds=."
        )
    for link in links:
        if link.identity.capacity != len(parts[0]):
            raise InputError(
                f"The controller on {link.name} is not built for a HUB75 panel. Set HUB75 to 1 in hardware.h."
            )
    return parts


def _led_counts(spec: Spec, display: Display, links: Sequence[Link]) -> list[int]:
    """Several boards need ``leds=`` unless all are full: a guess at the wiring would light the wrong LEDs."""
    leds, capacities = display.backlight, [link.identity.capacity for link in links]
    if leds.count > sum(capacities):
        raise InputError(
            f"{display.name} has {leds.count} LEDs, but {spec.address} can drive only {sum(capacities)}. "
            "Add a board, as in serial:COM3+COM4."
        )
    for link in links:
        if leds.bits > link.identity.driver_bits:
            raise InputError(
                f"{display.name} has {leds.bits}-bit LEDs, but the drivers on {link.name} have "
                f"{link.identity.driver_bits} bits. Lower bits under [backlight]."
            )
    if "leds" not in spec.options and (len(links) == 1 or leds.count == sum(capacities)):
        return [min(capacity, leds.count) for capacity in capacities]
    counts = [int(part) if part.strip().isdecimal() else 0 for part in spec.options.get("leds", "").split("+")]
    fit = len(counts) == len(links) and all(0 < n <= most for n, most in zip(counts, capacities, strict=True))
    if not fit or sum(counts) != leds.count:
        example = "+".join(str(len(part)) for part in np.array_split(np.arange(leds.count), len(links)))
        raise InputError(
            f"Say how many of the {leds.count} LEDs each board drives, as in serial:{spec.address},leds={example}. "
            f"The boards take at most {'+'.join(map(str, capacities))}."
        )
    return counts
