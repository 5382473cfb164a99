"""Frames of the further kinds, on their way to a display."""

from types import SimpleNamespace

import numpy as np
import pytest

from calibrator.devices.outputs import projector
from calibrator.devices.outputs.combined import CombinedOutput
from calibrator.devices.outputs.table import open_output
from calibrator.devices.spec import Spec
from calibrator.model.errors import InputError
from calibrator.model.frame import make_frame
from firmware_protocol.emulator import Emulator
from tests.firmware_protocol.bench import ControllerBench
from tests.kinds import SMALL


def screen(pictures):
    return SimpleNamespace(description="Window", show_picture=pictures.append, close=lambda: None)


def test_cells_go_to_their_own_controller():
    leds, cells, codes = Emulator(), Emulator(), np.arange(135).reshape(15, 3, 3)
    with ControllerBench() as bench:
        spec = Spec.parse(f"serial:{bench.plug(leds).name},cells={bench.plug(cells).name},timeout=60")
        output = open_output([spec], SMALL["rp-lcd"], whole=False)
        bench.callback(output.close)
        output.show(make_frame(SMALL["rp-lcd"], 7, 0, codes))
        assert (leds.codes[:16].tolist(), cells.codes[:135].tolist()) == ([7] * 15 + [0], list(range(135)))


def test_a_projector_gets_its_codes_as_greys_and_goes_black(monkeypatch):
    pictures, codes = [], np.random.default_rng(0).integers(256, size=(384, 512))
    monkeypatch.setattr(projector, "open_picture_window", lambda spec, width, height: screen(pictures))
    output = open_output([Spec.parse("projector:3")], SMALL["projector"], whole=False)
    output.show(make_frame(SMALL["projector"], codes))
    output.blank()
    assert ((pictures[0] == codes[..., None]).all(), pictures[0].shape, pictures[1].any()) == (
        True,
        (384, 512, 3),
        False,
    )


def test_two_fields_stand_side_by_side():
    pictures = []
    CombinedOutput(SMALL["rgb"], None, screen(pictures)).show(
        make_frame(SMALL["rgb"], 0, np.reshape([10, 20], (2, 1, 1, 1)))
    )
    assert pictures[0][5, [0, 179, 180, 359], 1].tolist() == [10, 10, 20, 20]


@pytest.mark.parametrize(
    ("kind", "spec", "message"),
    [
        ("projector", "serial:COM9", "projector:3"),
        ("b-spline", "projector:1", "no projector"),
        ("rgb", "adalight:COM9", "only --output serial"),
        ("rp-lcd", "serial:COM9", "cells=COM4"),
        ("b-spline", "serial:COM9,cells=COM8", "has no cells"),
    ],
)
def test_an_output_for_another_kind_is_refused(kind, spec, message):
    with pytest.raises(InputError, match=message):
        open_output([Spec.parse(spec)], SMALL[kind], whole=False)
