"""A virtual display whose LEDs get only what the Arduino binary shifts out."""

import numpy as np
import pytest

from calibrator.model.controller_tables import ControllerTables
from calibrator.model.errors import DeviceError
from calibrator.model.frame import Frame, make_frame
from calibrator.virtual.bench import VirtualBench
from calibrator.workflow.fit import fit_run
from calibrator.workflow.measure import Bench, measure
from calibrator.workflow.plan import plan_run
from tests.firmware_protocol.bench import small_display
from tests.runs import nobody_aims


class WiredOutput:
    simulated, description = True, "Virtual display behind a simulated Mega"

    def __init__(self, controller, mega, virtual):
        self._controller, self._mega, self._virtual = controller, mega, virtual
        self.check, self.blank = controller.check, controller.blank

    def show(self, frame):
        self._controller.show_leds(frame.leds)
        self._virtual.output.show(Frame(self._mega.values[:24], frame.lcd))


def test_equal_requests_give_equal_light_after_a_calibration_with_faults(bench, tmp_path):
    display, twin = small_display(bits=10, limit_watts=18), small_display(bits=12, limit_watts=18)
    virtual, mega, run = VirtualBench(twin), bench.mega(), plan_run(display, tmp_path)

    def measure_with(controller, progress):
        devices = Bench(WiredOutput(controller, mega, virtual), virtual.camera, virtual.meter)
        measure(run, devices, nobody_aims, progress=progress)

    terminal = bench.plug(mega)
    with pytest.raises(DeviceError):
        measure_with(bench.open(display, terminal), lambda job, done, total: done == 3 and terminal.close())
    assert 0 < len(run.missing(run.plan.steps)) < len(run.plan.steps)
    controller = bench.connect(display, mega)
    measure_with(controller, lambda job, done, total: done == 2 and mega.reset())
    assert not mega.values.any()

    profile = fit_run(run)
    tables = ControllerTables.from_profile(profile)
    controller.push_tables(tables)
    assert tables.dead_leds == virtual.truth.dead_leds
    working = np.setdiff1d(np.arange(24), tables.dead_leds)

    def true_lights_cd_m2():
        """Each LED's light at its centre, through the diffuser, without its reflections in the walls."""
        lights = []
        for led in working:
            x, y = np.rint(virtual.truth.led_positions_px[led]).astype(int)
            alone = make_frame(twin, mega.values[:24] * (np.arange(24) == led), 255)
            lights.append(virtual.truth.xyz_cd_m2(alone)[y, x, 1])
        return np.array(lights) / virtual.truth._cavity.gain_at_leds[working]

    controller.show_leds(np.full(24, 512))
    assert true_lights_cd_m2().max() > 1.2 * true_lights_cd_m2().min()
    for request in (0.1, 0.25, 0.7):
        controller.show_requests(np.full(24, request), tables)
        assert true_lights_cd_m2().max() < 1.02 * true_lights_cd_m2().min()
        assert true_lights_cd_m2() == pytest.approx(request * tables.full_cd_m2, rel=0.02)
        assert not mega.values[list(tables.dead_leds)].any()
    assert max(values.sum() for values in mega.history) <= 18 * 4095
