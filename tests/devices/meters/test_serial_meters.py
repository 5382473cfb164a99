"""Replies are constructed from the documented formats; none was captured from a meter."""

import os
import termios
from contextlib import closing
from dataclasses import astuple

import pytest

from calibrator.devices.meters import serial_meter
from calibrator.devices.meters.table import open_meter
from calibrator.devices.spec import Spec
from calibrator.model.errors import DeviceError
from calibrator.model.reading import Reading
from firmware_protocol.pseudo_terminal import PseudoTerminal
from tests.devices.meters.planned import PlannedPerson, planned_meter, planned_port

UNDER, OVER, D65 = Reading("under-range"), Reading("over-range"), Reading(Y=100.0, X=95.05, Z=108.9)
XYZ = "9.505e+01,1.000e+02,1.089e+02"

LS = [("MDS,04\r\n", "OK00\r\n"), ("MDS,09\r\n", "OK00\r\n")]
CS = [("MDS,04\r\n", "OK00\r\n"), ("MDS,00\r\n", "OK00\r\n")]
PR650 = [("B1\n", "000\r\n"), ("S01,,,,,,01,1\n", "00\r\n")]
PR670 = [("QPHOTO", " REMOTE MODE\r\n"), ("SU1\r", "00000\r\n"), ("D111\r", "00000,PR-670\r\n")]
CR = [("RC InstrumentType\n", "OK:0:RC InstrumentType:1\r\n"), ("RC Model\n", "OK:0:RC Model:CR-100\r\n")]
QUIT = ("Q", "")


def mes(reply):
    return [("MES\r\n", f"{reply}\r\n")]


def m0_d2(reply):
    return [("M0\n", "000\r\n"), ("D2\n", f"{reply}\r\n")]


def m2(reply):
    return [("M2\r", f"{reply}\r\n")]


def m_rm(xyz, code=0):
    return [("M\n", f"OK:{code}:M:No errors\r\n"), ("RM XYZ\n", f"OK:0:RM XYZ:{xyz}\r\n")]


OPENING = {"ls100": LS, "ls110": LS, "cs100a": CS, "pr650": PR650, "pr655": PR670, "pr670": PR670}
OPENING |= {"cr100": CR, "cr250": CR}
GOOD = {
    "ls100": mes("OK00,CcPH 100.0"),
    "cs100a": mes("OK00, 100.00, .3127, .3290"),
    "pr650": m0_d2(f"00,0,{XYZ.upper()}"),
    "pr670": m2(f"00000,0,{XYZ}"),
    "cr100": m_rm(XYZ),
}


def session(driver, *plan, **keywords):
    closing_steps = [QUIT] if OPENING[driver] is PR670 else []
    return planned_meter(driver, *OPENING[driver], *plan, *closing_steps, **keywords)


@pytest.mark.parametrize(
    ("driver", "exchange", "expected"),
    [
        ("ls100", mes("OK00,CcPH 123.4"), Reading(Y=123.4)),
        ("ls110", mes("OK00,CcPH125000"), Reading(Y=125000)),
        ("ls100", mes("OK00, CcPM 0.012"), Reading(Y=0.012)),
        ("ls100", mes("OK00,CfPH 100.0"), Reading(Y=342.626)),
        ("ls100", mes("OK00,CcPH 0.000"), UNDER),
        ("ls100", mes("ER10"), OVER),
        ("ls100", mes("ER19"), OVER),
        ("cs100a", mes("OK00, 123.40, .3127, .3290"), Reading(Y=123.4, X=117.286, Z=134.390)),
        ("cs100a", mes("OK00,+123.40,+.3127,+.3290"), Reading(Y=123.4, X=117.286, Z=134.390)),
        ("cs100a", mes("OK11,   0.45, .0000, .0000"), Reading(Y=0.45)),
        ("cs100a", mes("OK12,-999999, .3127, .3290"), OVER),
        ("cs100a", mes("OK13,   0.00, .0000, .0000"), UNDER),
        ("cs100a", mes("ER12"), OVER),
        ("pr650", GOOD["pr650"], D65),
        ("pr650", m0_d2(f"18,0,{XYZ}"), UNDER),
        ("pr650", m0_d2(f"19,0,{XYZ}"), OVER),
        ("pr650", [("M0\n", "010\r\n")], UNDER),
        ("pr655", m2(f"0000,0,{XYZ}"), D65),
        ("pr670", GOOD["pr670"], D65),
        ("pr670", m2("-0008"), UNDER),
        ("pr670", m2("   -8"), UNDER),
        ("pr670", m2("-2"), OVER),
        ("cr100", GOOD["cr100"], D65),
        ("cr250", m_rm(XYZ, code=101), D65),
        ("cr100", m_rm("2.000e+00,1.000e+00,-1.000e-03"), Reading(Y=1, X=2, Z=0)),
        ("cr100", [("M\n", "ER:-305:M:Light intensity too low\r\n")], UNDER),
        ("cr100", [("M\n", "ER:-306:M:Light intensity too high\r\n")], OVER),
    ],
)
def test_each_documented_reply(driver, exchange, expected):
    with session(driver, *exchange) as meter:
        status, *values = astuple(meter.read())
        assert status == expected.status
        assert values == [value and pytest.approx(value, rel=1e-5) for value in astuple(expected)[1:]]
        assert (meter.aim((1, 1)), meter.simulated) == (False, False)


@pytest.mark.parametrize(
    ("driver", "exchange"),
    [
        ("ls100", mes("OK00,CcPH 13.4")),
        ("ls100", mes("OK00,CcPH 1233.4")),
        ("ls100", mes("OK00,CcPH 1\xff3.4")),
        ("ls100", mes("OK00,CcPH   nan")),
        ("ls100", mes("OK00,C% H  55.0")),
        ("ls100", mes("OK00,PcPH 555.0")),
        ("ls100", mes("ER00")),
        ("cs100a", mes("OK00, 12340, .3127, .3290")),
        ("cs100a", mes("OK00, 123.40, 03127, .3290")),
        ("pr650", m0_d2("00,0,9.505E+01,1.20E+02,1.089E+02")),
        ("pr650", m0_d2(f"05,0,{XYZ.replace('1.000', '5.000')}")),
        ("pr670", m2("00000,0,9.505e+01,1.200e+0,1.089e+02")),
        ("pr670", m2("-0001")),
        ("cr100", m_rm("9.505e+01,1000e+02,1.089e+02")),
        ("cr100", [("M\n", f"OK:0:RM XYZ:{XYZ}\r\n")]),
    ],
)
def test_a_bad_reply_is_never_a_reading(driver, exchange):
    with session(driver, *exchange, *OPENING[driver], *GOOD[driver]) as meter:
        assert meter.read().Y == 100


@pytest.mark.parametrize(
    ("driver", "exchange", "words"),
    [
        ("ls100", mes("OK00,C% H  55.0"), "percent"),
        ("pr650", m0_d2(f"00,1,{XYZ}"), "luminance"),
        ("pr670", m2("-0009"), "synchronise"),
        ("cr100", [("M\n", "ER:-303:M:Light intensity is fluctuating\r\n")], "fluctuating"),
    ],
)
def test_three_attempts_and_no_more(driver, exchange, words):
    again = [*OPENING[driver], *exchange]
    with session(driver, *exchange, *again, *again) as meter, pytest.raises(DeviceError, match=f"/dev/pts/.*{words}"):
        meter.read()


def test_a_flat_battery_is_not_retried():
    with session("ls100", *mes("ER30")) as meter, pytest.raises(DeviceError, match="battery"):
        meter.read()


def test_a_surplus_reply_is_dropped():
    with session("ls100", *mes("OK00,CcPH 1.000\r\nOK00,CcPH 1.000"), *GOOD["ls100"]) as meter:
        assert [meter.read().Y, meter.read().Y] == [1, 100]


def test_a_late_reply_is_not_taken_for_the_next_reading(monkeypatch):
    monkeypatch.setattr(serial_meter, "_NO_RETRY_AFTER_S", 0)
    late = ("MDS,04\r\n", "OK00,CcPH 1.000\r\nOK00\r\n")
    with session("ls100", ("MES\r\n", ""), late, LS[1], *GOOD["ls100"], options=",timeout=1.5") as meter:
        with pytest.raises(DeviceError, match="did not answer MES"):
            meter.read()
        assert meter.read().Y == 100


def test_the_greeting_is_repeated():
    with planned_meter("ls100", ("MDS,04\r\n", "ER00\r\n"), *LS, *GOOD["ls100"]) as meter:
        assert meter.read().Y == 100


def test_a_user_calibration_is_reported_and_may_not_change():
    person = PlannedPerson()
    with session("ls100", *mes("OK00,CcKH 100.0"), *GOOD["ls100"], person=person) as meter:
        meter.read()
        assert meter.description == "Konica Minolta LS-100, user calibration K"
        assert "user calibration K" in person.heard[0]
        with pytest.raises(DeviceError, match="changed its calibration"):
            meter.read()


@pytest.mark.pitfall("a correction that is chosen but not applied")
def test_a_chosen_calibration_must_take_effect():
    with (
        session("ls100", ("MDS,02\r\n", "OK00\r\n"), *GOOD["ls100"], options=",calibration=2") as meter,
        pytest.raises(DeviceError, match="does not apply calibration=2"),
    ):
        meter.read()


def test_a_cs100a_in_foot_lamberts():
    with session("cs100a", *GOOD["cs100a"], options=",unit=fL") as meter:
        assert round(meter.read().Y, 3) == 342.626


def test_a_pr670_gets_one_character_at_a_time_and_gives_its_own_name(pauses_s):
    with session("pr655") as meter:
        assert meter.description == "Photo Research PR-670"
    assert pauses_s[:7] == [0.05, 0.5] + [0.05] * 5


@pytest.mark.parametrize(("unit", "accepted"), [(1, True), (0, False)])
def test_a_silent_unit_command_is_checked(monkeypatch, unit, accepted):
    monkeypatch.setattr(serial_meter, "_NO_RETRY_AFTER_S", 0)
    plan = [PR670[0], ("SU1\r", ""), ("D601\r", f"00000,0,-1,-1,-1,0,{unit},0,0\r\n")]
    if accepted:
        with planned_meter("pr670", *plan, PR670[2], *GOOD["pr670"], QUIT, options=",timeout=1.5") as meter:
            assert meter.read() == D65
    else:
        with planned_port(*plan) as port, pytest.raises(DeviceError, match="metric"):
            open_meter(Spec.parse(f"pr670:{port},timeout=1.5"), PlannedPerson())


def test_echo_is_turned_off():
    echoed = (CR[0][0], f"RC InstrumentType\r\n{CR[0][1]}")
    with planned_meter("cr100", echoed, ("E\n", ""), CR[1], *GOOD["cr100"]) as meter:
        assert meter.read() == D65


@pytest.mark.parametrize(
    ("driver", "baud", "flags"),
    [
        ("ls100", termios.B4800, termios.CSTOPB),
        ("pr650", termios.B9600, 0),
        ("cr100", termios.B115200, termios.CRTSCTS),
    ],
)
def test_line_settings_on_a_port_that_is_opened_twice(driver, baud, flags):
    with planned_port(*OPENING[driver] * 2) as port:
        for _ in range(2):
            with closing(open_meter(Spec(driver, port), PlannedPerson())):
                terminal = os.open(port, os.O_RDONLY | os.O_NOCTTY)
                _, _, control, _, speed, *_ = termios.tcgetattr(terminal)
                os.close(terminal)
                assert (speed, control & (termios.CSTOPB | termios.CRTSCTS)) == (baud, flags)


@pytest.mark.parametrize("driver", GOOD)
@pytest.mark.pitfall("a device that never answers, or a write that blocks")
def test_a_silent_meter_is_exit_status_3(calibrator, driver):
    with closing(PseudoTerminal(lambda data, now_s: b"")) as terminal:
        result = calibrator("read", "--meter", f"{driver}:{terminal.name},timeout=0.1", "--json")
    assert result.status == 3
    assert f"{terminal.name} did not answer" in result.json()["error"]


def test_a_pulled_cable():
    terminal = PseudoTerminal(lambda data, now_s: b"OK00\r\n" * data.count(b"\n"))
    with closing(terminal), closing(open_meter(Spec("ls100", terminal.name), PlannedPerson())) as meter:
        terminal.close()
        with pytest.raises(DeviceError, match=terminal.name):
            meter.read()


@pytest.mark.pitfall("black below the meter's range")
def test_read_prints_a_status_and_logs_the_traffic(calibrator, tmp_path):
    with planned_port(*LS, *mes("ER10")) as port:
        result = calibrator("read", "--meter", f"ls100:{port}", "--json", "--log-traffic", tmp_path / "log")
    assert (result.status, result.json()["status"], result.json()["Y"]) == (0, "over-range", None)
    assert rf"{port} > b'MES\r\n'" in (tmp_path / "log").read_text()
