"""``read`` and ``devices``: trying the bench before a calibration."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict
from typing import TYPE_CHECKING

import click

from calibrator.cli.common import json_option, print_result
from calibrator.cli.terminal import Terminal, log_traffic_option
from calibrator.devices.spec import BenchSpecs, Spec
from calibrator.model.reading import Reading

if TYPE_CHECKING:
    from calibrator.devices.protocols import Meter

_HEADINGS = {
    "serial_ports": "Serial ports",
    "argyll_instruments": "ArgyllCMS instruments",
    "cameras": "Cameras",
    "screens": "Screens",
}


@click.command()
@click.option("--meter", "spec", metavar="SPEC", required=True, help="Such as ls100:/dev/ttyUSB0, argyll or manual.")
@log_traffic_option
@json_option
def read(spec: str, as_json: bool) -> None:
    """Take one reading with a meter, in cd/m².

    A light outside the meter's range is a result, not an error: under-range or over-range, without numbers. The
    virtual meter reads white on the demo display.
    """
    with _opened(spec) as meter:
        reading = meter.read()
        result = asdict(reading) | {"unit": "cd/m2", "meter": meter.description, "simulated": meter.simulated}
        print_result(as_json, result, f"{_spelt(reading)}\n{meter.description}")


@click.command()
@click.option("--probe", is_flag=True, help="Let ArgyllCMS look for instruments, though it opens the serial ports.")
@click.option("--identify", "port", metavar="PORT", help="Only ask our controller on PORT what it is. It may reset.")
@click.option("--baud", type=click.IntRange(9600, 12_000_000), metavar="N", help="Its rate, if you have changed that.")
@log_traffic_option
@json_option
def devices(probe: bool, port: str | None, baud: int | None, as_json: bool) -> None:
    """List the device drivers, and what is attached. No serial port is opened unless you ask."""
    if port is None:
        if baud:
            raise click.UsageError("--baud needs --identify PORT.")
        _list_devices(probe, as_json)
    elif probe:
        raise click.UsageError("--probe and --identify do not go together.")
    else:
        _identify(port.removeprefix("serial:"), baud, as_json)


def _identify(port: str, baud: int | None, as_json: bool) -> None:
    from calibrator.devices.outputs.controller import identify_port
    from firmware_protocol.messages import DEFAULT_BAUD

    board = identify_port(port, baud or DEFAULT_BAUD)
    facts = asdict(board) | {"has_video": board.has_video, "keeps_profile": board.keeps_profile}
    profile = f"{board.profile_length} bytes, CRC {board.profile_crc:08x}" if board.profile_length else "none"
    lines = [
        f"A controller on {port}, protocol version {board.version}",
        f"  LEDs: up to {board.capacity}, of {board.driver_bits} bits",
        f"  Video input: {'yes' if board.has_video else 'no'}",
        f"  Profile: {profile}",
        f"  Keeps a profile without power: {'yes' if board.keeps_profile else 'no'}",
    ]
    print_result(as_json, {"port": port, "controller": facts}, "\n".join(lines))


def _list_devices(probe: bool, as_json: bool) -> None:
    from calibrator.devices.discovery import DRIVERS, find_attached

    drivers = {
        job: [
            {"name": name, "usage": driver.usage, "summary": driver.summary, "options": driver.options}
            for name, driver in table.items()
        ]
        + [{"name": "virtual", "usage": "virtual[:SEED]", "summary": "Simulated", "options": ()}]
        for job, table in DRIVERS.items()
    }
    attached = find_attached(probe)
    lines = []
    for job, rows in drivers.items():
        lines.append(f"Drivers for --{job}")
        for row in rows:
            options = f" (options: {', '.join(row['options'])})" if row["options"] else ""
            lines.append(f"  {row['usage']:<22}{row['summary']}{options}")
    for kind, finding in attached.items():
        lines += [_HEADINGS[kind], *(f"  {line}" for line in finding.found or [finding.note or "None found."])]
    result = {"drivers": drivers, "attached": {kind: asdict(finding) for kind, finding in attached.items()}}
    print_result(as_json, result, "\n".join(lines))


@contextmanager
def _opened(text: str) -> Iterator["Meter"]:
    from calibrator.devices.meters.table import open_meter

    if (spec := Spec.parse(text)).driver != "virtual":
        with closing(open_meter(spec, Terminal())) as meter:
            yield meter
        return

    from calibrator.bench import open_bench
    from calibrator.formats.displays import load_display
    from calibrator.model.frame import make_frame
    from calibrator.workflow.led_patterns import flat

    display = load_display("demo")
    with open_bench(display, BenchSpecs((text,), meter=text), Terminal()) as bench:
        assert bench.meter
        bench.output.show(make_frame(display, flat(display), display.lcd.max_code))
        yield bench.meter


def _spelt(reading: Reading) -> str:
    if reading.Y is None:
        return f"The reading is {reading.status}."
    if reading.X is None or reading.Z is None:
        return f"Y = {reading.Y:.6g} cd/m²"
    total = reading.X + reading.Y + reading.Z
    return f"Y = {reading.Y:.6g} cd/m², x = {reading.X / total:.4f}, y = {reading.Y / total:.4f}"


COMMANDS: list[click.Command] = [read, devices]
