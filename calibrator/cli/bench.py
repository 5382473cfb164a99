"""Opening the devices that --output, --camera and --meter name."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from calibrator.model.display import Display
from calibrator.model.errors import InputError
from calibrator.virtual.bench import VirtualBench
from calibrator.workflow.measure import Bench


@contextmanager
def open_bench(display: Display, output: str, camera: str | None, meter: str | None) -> Iterator[Bench]:
    specs = {"output": output, "camera": camera, "meter": meter}
    seeds = set()
    for job, spec in specs.items():
        if spec is None:
            continue
        driver, _, address = spec.partition(":")
        if driver.lower() != "virtual":
            raise InputError(f'There is no {job} driver "{driver}". Choose from: virtual.')
        if address and not address.isdecimal():
            raise InputError(f'In "{spec}", the part after the colon must be a seed such as 3.')
        seeds |= {int(address)} if address else set()
    if len(seeds) > 1:
        raise InputError("The virtual output, camera and meter are one bench. Give them the same seed.")
    virtual = VirtualBench(display, seeds.pop() if seeds else 0)
    bench = Bench(virtual.output, virtual.camera if camera else None, virtual.meter if meter else None)
    with ExitStack() as stack:
        for device in bench.devices.values():
            stack.callback(device.close)
        yield bench
