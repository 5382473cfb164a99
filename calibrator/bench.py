"""Opening named devices, real or virtual, for the command line and the app."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager

from calibrator.devices.cameras.table import open_camera
from calibrator.devices.meters.table import open_meter
from calibrator.devices.outputs.table import open_output
from calibrator.devices.protocols import AnyCamera, Meter, Output
from calibrator.devices.spec import BenchSpecs, Person, Spec
from calibrator.model.display import Display
from calibrator.model.errors import InputError
from calibrator.virtual.bench import VirtualBench
from calibrator.workflow.measure import Bench

VIRTUAL = "virtual"
_ASSUMED_SETTLE_S = 0.5


@contextmanager
def open_bench(display: Display, specs: BenchSpecs, person: Person, whole: bool = True) -> Iterator[Bench]:
    """Everything is closed afterwards, which turns the LEDs off. ``whole`` requires outputs for LEDs and LCD."""
    outputs = [Spec.parse(text) for text in specs.outputs]
    camera_spec, meter_spec = (Spec.parse(text) if text else None for text in (specs.camera, specs.meter))
    virtual = _virtual_bench(display, outputs, [spec for spec in (camera_spec, meter_spec) if spec])
    with ExitStack() as stack:
        output: Output = virtual.output if virtual else open_output(outputs, display, whole)
        stack.enter_context(closing(output))
        camera: AnyCamera | None = None
        if camera_spec:
            camera = virtual.camera if virtual and camera_spec.driver == VIRTUAL else open_camera(camera_spec, person)
            stack.enter_context(closing(camera))
        meter: Meter | None = None
        if meter_spec:
            meter = virtual.meter if virtual and meter_spec.driver == VIRTUAL else open_meter(meter_spec, person)
            stack.enter_context(closing(meter))
        if specs.settle_s is not None:
            yield Bench(output, camera, meter, specs.settle_s)
        else:
            typed = meter_spec is not None and meter_spec.driver == "manual"  # a person is slower than any display
            yield Bench(output, camera, meter, _ASSUMED_SETTLE_S, find_settle=not typed)


def open_display(display: Display, outputs: Sequence[str]) -> closing[Output]:
    """The outputs alone, which must reach both the LEDs and the LCD."""
    specs = [Spec.parse(text) for text in outputs]
    virtual = _virtual_bench(display, specs, [])
    return closing(virtual.output if virtual else open_output(specs, display, whole=True))


def _virtual_bench(display: Display, outputs: Sequence[Spec], instruments: Sequence[Spec]) -> VirtualBench | None:
    virtual = [spec for spec in (*outputs, *instruments) if spec.driver == VIRTUAL]
    if not virtual:
        return None
    if any(spec.driver != VIRTUAL for spec in outputs):
        raise InputError("Virtual devices see only the virtual display. Use --output virtual alone, or real devices.")
    for spec in virtual:
        if spec.options or (spec.address and not spec.address.isdecimal()):
            raise InputError("A virtual device takes only a seed, as in virtual:3.")
    seeds = {int(spec.address) for spec in virtual if spec.address}
    if len(seeds) > 1:
        raise InputError("The virtual output, camera and meter are one bench. Give them the same seed.")
    return VirtualBench(display, seeds.pop() if seeds else 0)
