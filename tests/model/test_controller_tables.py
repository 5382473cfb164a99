import numpy as np
import pytest

from calibrator.formats.displays import load_display
from calibrator.model.controller_tables import UNIT_GAIN, ControllerTables
from calibrator.model.errors import InputError
from calibrator.model.profile import Profile
from calibrator.model.response import LcdCurve, LedCurve

NOMINAL = Profile.nominal(load_display("demo"))


def tables_with(**backlight):
    changed = NOMINAL.backlight.model_copy(update=backlight)
    return ControllerTables.from_profile(NOMINAL.model_copy(update={"backlight": changed}))


def test_a_nominal_profile_changes_nothing():
    tables = ControllerTables.from_profile(NOMINAL)
    assert set(tables.led_gains) == {UNIT_GAIN}
    assert tables.led_response.tolist() == [510 * entry for entry in range(129)]
    assert tables.lcd_codes().T.tolist() == [list(range(256))] * 3
    assert (tables.max_code_sum, tables.full_cd_m2) == (25_500, 600)


def test_dead_and_weak_leds_do_not_drag_the_rest_down():
    amplitudes = np.full(NOMINAL.display.backlight.count, 100.0)
    amplitudes[:4] = 2, 20, 80, 160
    tables = tables_with(amplitudes_cd_m2=amplitudes)
    assert (tables.dead_leds, tables.weak_leds, tables.full_cd_m2) == ((0,), (1,), 80)
    assert tables.led_gains[:5].tolist() == [0, 16384, 4096, 2048, 3277]
    with pytest.raises(InputError, match="no working LED"):
        tables_with(amplitudes_cd_m2=0 * amplitudes)


def test_the_response_skips_the_dead_zone_and_saturation():
    curve = LedCurve(drives=np.array([0, 20, 100, 230, 255]) / 255, lights=[0, 0, 0.5, 1, 1])
    assert (tables_with(response=curve).led_response[::32] / 256).tolist() == [20, 60, 100, 165, 230]


def test_lcd_tables_give_the_described_gamma():
    panel = NOMINAL.panel.model_copy(update={"curves": tuple(LcdCurve(gamma=gamma) for gamma in (1.1, 2.2, 4.4))})
    drives = ControllerTables.from_profile(NOMINAL.model_copy(update={"panel": panel})).lcd_drives
    assert drives[51] == pytest.approx([0.04, 0.2, 0.2**0.5], rel=1e-4)
