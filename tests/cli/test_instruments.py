"""read and devices. The ports, cameras and screens of the computer that runs the tests are never asked."""

import io
import subprocess
import sys
from contextlib import closing

import pytest
from serial.tools.list_ports_common import ListPortInfo

from calibrator.devices import discovery
from calibrator.model.errors import DeviceError
from firmware_protocol import link
from firmware_protocol.emulator import MEGA, Emulator
from firmware_protocol.pseudo_terminal import PseudoTerminal


@pytest.fixture
def attached(monkeypatch):
    """Replace some of what discovery asks, by name. All the rest finds nothing."""

    def replace(**finders):
        for name, finder in finders.items():
            monkeypatch.setattr(discovery, name, finder)

    replace(comports=list, find_instruments=list, find_cameras=list, find_screens=list)
    replace(spotread_path=str, import_gphoto2=object)
    return replace


def port(name, description="n/a"):
    info = ListPortInfo(name, skip_link_detection=True)
    info.description = description
    return info


def failing(error):
    def finder():
        raise error

    return finder


def test_every_driver_is_listed_with_its_usage(attached, calibrator):
    drivers, text = calibrator("devices", "--json").json()["drivers"], calibrator("devices").out
    assert set(drivers) == {"meter", "camera", "output"}
    for job, table in discovery.DRIVERS.items():
        assert [row["name"] for row in drivers[job]] == [*table, "virtual"]
        assert all(f"  {driver.usage} " in text for driver in table.values())
    assert text.count("None found.") == 4


def test_what_is_attached_is_listed(attached, calibrator):
    attached(
        comports=lambda: [port("COM10"), port("COM3", "Arduino Mega 2560")],
        find_instruments=lambda: ["argyll:1  usb:1 (X-Rite i1 DisplayPro)"],
        find_cameras=lambda: ["gphoto2:usb:001,004  Nikon D750"],
        find_screens=lambda: ["window:1  HDMI-1, 1920×1080"],
    )
    findings = calibrator("devices", "--probe", "--json").json()["attached"]
    assert {kind: finding["found"] for kind, finding in findings.items()} == {
        "serial_ports": ["COM3  Arduino Mega 2560", "COM10"],
        "argyll_instruments": ["argyll:1  usb:1 (X-Rite i1 DisplayPro)"],
        "cameras": ["gphoto2:usb:001,004  Nikon D750"],
        "screens": ["window:1  HDMI-1, 1920×1080"],
    }


def test_argyll_is_not_let_near_a_serial_port_unasked(attached, calibrator):
    attached(find_instruments=lambda: ["argyll:1  i1"])
    assert "argyll:1" in calibrator("devices").out
    attached(comports=lambda: [port("COM3")], find_instruments=lambda: pytest.fail("it would reset the board"))
    assert "--probe" in calibrator("devices").out


@pytest.mark.parametrize(
    ("part", "kind"),
    [("spotread_path", "argyll_instruments"), ("import_gphoto2", "cameras"), ("find_screens", "screens")],
)
def test_a_missing_part_is_explained_and_is_no_failure(attached, calibrator, part, kind):
    attached(**{part: failing(DeviceError("Install it."))})
    result = calibrator("devices", "--json")
    assert (result.status, result.json()["attached"][kind]) == (0, {"found": [], "note": "Install it."})
    assert "  Install it.\n" in calibrator("devices").out


def test_a_controller_is_identified_and_its_traffic_logged(calibrator, tmp_path):
    with closing(PseudoTerminal(Emulator().receive)) as board:
        result = calibrator("devices", "--identify", board.name, "--json", "--log-traffic", tmp_path / "log")
        text = calibrator("devices", "--identify", f"serial:{board.name}").out
    facts = result.json()["controller"]
    assert (facts["capacity"], facts["driver_bits"], facts["has_video"]) == (MEGA.capacity, 12, False)
    assert f"up to {MEGA.capacity}, of 12 bits" in text
    assert f"{board.name} < " in (tmp_path / "log").read_text()


def test_identifying_a_silent_port_is_a_device_failure(calibrator, monkeypatch):
    monkeypatch.setattr(link, "BOOT_TIMEOUT_S", 0.01)
    monkeypatch.setattr(link, "REPLY_TIMEOUT_S", 0.01)
    with closing(PseudoTerminal(lambda data, now_s: b"")) as board:
        result = calibrator("devices", "--identify", board.name)
    assert result.status == 3
    assert board.name in result.err


def test_the_virtual_meter_reads_white_and_says_that_it_is_simulated(calibrator):
    reading = calibrator("read", "--meter", "virtual", "--json").json()
    assert (reading["status"], reading["simulated"]) == ("ok", True)
    assert reading["Y"] > 500
    assert reading["X"] / (reading["X"] + reading["Y"] + reading["Z"]) == pytest.approx(0.31, abs=0.03)
    assert "simulated" in calibrator("read", "--meter", "virtual").out


@pytest.mark.parametrize(
    ("typed", "status", "luminance", "text"),
    [
        ("123.4", "ok", 123.4, "Y = 123.4 cd/m²\n"),
        ("30 50 20", "ok", 50, "Y = 50 cd/m², x = 0.3000, y = 0.5000\n"),
        ("under", "under-range", None, "under-range"),
        ("over", "over-range", None, "over-range"),
    ],
)
def test_a_reading_of_any_status_is_a_result(calibrator, monkeypatch, typed, status, luminance, text):
    monkeypatch.setattr(sys, "stdin", io.StringIO(f"{typed}\n" * 2))
    result = calibrator("read", "--meter", "manual", "--json")
    reading = result.json()
    assert (result.status, reading["status"], reading["Y"], reading["simulated"]) == (0, status, luminance, False)
    assert text in calibrator("read", "--meter", "manual").out


def test_a_missing_meter_is_a_device_failure(calibrator, tmp_path):
    result = calibrator("read", "--meter", f"ls100:{tmp_path / 'unplugged'}")
    assert result.status == 3
    assert "unplugged" in result.err


@pytest.mark.parametrize("spec", ["", "ls1000:COM3", "ls100", "manual,colour=red", "virtual:x"])
def test_a_misspelt_meter_is_bad_input(calibrator, spec):
    assert calibrator("read", "--meter", spec).status == 2


def test_a_real_meter_is_read_without_loading_the_rest_of_the_bench():
    script = (
        "import sys; from calibrator.cli import main; status = main.run(['read', '--meter', 'manual']);"
        "print(status, sorted({'calibrator.bench', 'calibrator.devices.discovery', 'PySide6'} & set(sys.modules)))"
    )
    run = subprocess.run([sys.executable, "-c", script], input=b"5\n", capture_output=True, check=True)
    assert run.stdout.splitlines()[-1] == b"0 []"
