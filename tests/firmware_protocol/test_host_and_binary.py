"""The real host code, through pyserial and a pseudo-terminal, against the Arduino binary in simavr."""

from itertools import pairwise

import numpy as np
import pytest

from calibrator.devices.outputs.controller import identify_port
from calibrator.formats.displays import load_display
from calibrator.model.controller_tables import ControllerTables
from calibrator.model.errors import DeviceError, InterruptedOutputError
from calibrator.model.profile import Profile
from tests.firmware_protocol.bench import Cable, small_display

RAMP = np.arange(24) * 40


def nominal_tables(display):
    return ControllerTables.from_profile(Profile.nominal(display))


def noise(seed, faults):
    """Drops, flips or repeats one byte in 250."""
    random = np.random.default_rng(seed)

    def damaged(byte):
        if random.random() > 1 / 250:
            return [byte]
        faults.append(kind := random.integers(3))
        return [[], [byte ^ 1 << random.integers(8)], [byte, byte]][kind]

    return lambda data: bytes(result for byte in data for result in damaged(byte))


def test_760_leds_get_their_codes_and_close_turns_them_off(bench):
    mega, codes = bench.mega(), np.random.default_rng(0).integers(1024, size=760)
    output = bench.connect(load_display("hex-760"), mega)
    output.show_leds(codes)
    output.check()
    assert mega.values.tolist() == [*(4 * codes), *[0] * 8]
    output.close()
    assert len(mega.history) == 2
    assert not mega.values.any()


def test_a_noisy_line_latches_every_frame_and_no_other(bench, impatient):
    mega, faults, display = bench.mega(), [], small_display()
    output = bench.connect(display, cable := Cable(mega))
    cable.to_board, cable.to_host = noise(1, faults), noise(2, faults)
    output.push_tables(nominal_tables(display))
    frames = np.random.default_rng(0).integers(1024, size=(30, 24))
    for codes in frames:
        output.show_leds(codes)
        output.check()
    assert set(faults) == {0, 1, 2}
    lit = [values[:24] for values in mega.history if values.any()]  # BLANK is high during a latch
    assert np.array_equal(list(dict.fromkeys(map(tuple, lit))), 4 * frames)
    assert sum(not np.array_equal(*pair) for pair in pairwise(lit)) == len(frames) - 1


@pytest.mark.parametrize("fault", [lambda mega: mega.reset(), lambda mega: mega.wait(1.1)], ids=["reset", "silence"])
def test_lost_light_is_reported_and_the_next_frame_recovers(bench, fault):
    mega = bench.mega()
    output = bench.connect(small_display(), mega, options=",timeout=1")
    output.show_leds(RAMP)
    fault(mega)
    assert not mega.values.any()
    for _ in range(2):
        with pytest.raises(InterruptedOutputError):
            output.check()
    output.show_leds(RAMP)
    output.check()
    assert np.array_equal(mega.values[:24], 4 * RAMP)


def test_a_pulled_cable_is_a_device_error_and_the_board_goes_dark(bench):
    mega = bench.mega()
    output = bench.open(small_display(), terminal := bench.plug(mega))
    output.push_settings(timeout_s=0.5)
    output.show_leds(RAMP)
    terminal.close()
    for action in (output.check, lambda: output.show_leds(RAMP)):
        with pytest.raises(DeviceError, match=terminal.name):
            action()
    mega.wait(0.45)
    assert mega.values.any()
    mega.wait(0.1)
    assert not mega.values.any()


def test_power_loss_in_mid_upload_keeps_the_old_profile(bench, impatient, monkeypatch):
    mega, display = bench.mega(), small_display()
    old, new = nominal_tables(small_display(limit_watts=20)), nominal_tables(display)
    output = bench.connect(display, cable := Cable(mega))
    pushed = output.push_tables(old)
    assert (pushed.bytes_compared, pushed.survives_power_loss, pushed.has_lcd_gamma) == (314, True, False)

    passed = bytearray()

    def until_the_power_fails(data):
        passed.extend(data)
        if len(passed) < 200:
            return data
        impatient()
        return b""

    cable.to_board = until_the_power_fails
    with pytest.raises(DeviceError, match="No controller answered"):
        output.push_tables(new)
    output.close()
    monkeypatch.undo()
    mega.reset()
    assert identify_port(bench.plug(mega).name).profile_crc in pushed.crcs.values()


def test_requests_need_the_very_profile_that_the_board_holds(bench):
    mega, display = bench.mega(), small_display()
    output, tables = bench.connect(display, mega), nominal_tables(display)
    output.push_tables(tables)
    mega.reset()
    output.show_requests(np.full(24, 0.25), tables)
    assert mega.values[:24].tolist() == [4 * 256] * 24
    with pytest.raises(DeviceError, match="Push the profile"):
        output.show_requests(np.full(24, 0.25), nominal_tables(small_display(limit_watts=20)))
    assert not mega.values.any()
