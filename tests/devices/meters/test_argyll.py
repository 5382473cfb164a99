"""A shell script stands in for spotread, with the wording of version 2.3.1. The real one runs without instruments."""

import os
import shutil
import subprocess

import pytest

from calibrator.devices import discovery
from calibrator.devices.meters.argyll import find_instruments
from calibrator.devices.meters.spotread import CORRECTION_VARIABLES
from calibrator.devices.meters.table import open_meter
from calibrator.devices.spec import Spec
from calibrator.model.errors import DeviceError, InputError
from calibrator.model.reading import Reading
from tests.devices.meters.planned import PlannedPerson

PROMPT = 'printf "Hit ESC or Q to exit, any other key to take a reading: "; read key'
CONNECT = f'echo "Instrument Type:   i1 DisplayPro"; {PROMPT}'
RESULT = 'printf "\\n Result is XYZ: 95.047000 100.000000 108.883000, Yxy: 100.000000 0.312727 0.329023\\n"'
MISREAD = (
    'echo "Spot read failed due to misread ({})"; printf "Hit Esc or Q to give up, any other key to retry:"; read key'
)
CALIBRATE = (
    'printf "Spot read needs a calibration before continuing\\n\\nPlace cap on the instrument,\\n'
    ' and then hit any key to continue,\\n or hit Esc or Q to abort: "; read key; echo "Calibration complete"'
)
WHITE = Reading(Y=100, X=95.047, Z=108.883)


@pytest.fixture
def spotread(tmp_path, monkeypatch):
    """Install a spotread whose n-th run is the n-th script. The result gives the arguments of the runs so far."""
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    for name in CORRECTION_VARIABLES:
        monkeypatch.delenv(name, raising=False)

    def install(*runs):
        log, program = tmp_path / "runs", tmp_path / "spotread"
        cases = "".join(f"{number}) {script};;\n" for number, script in enumerate(runs, 1))
        program.write_text(
            f'#!/bin/sh\n[ "$ARGYLL_NOT_INTERACTIVE" ] || exit 9\necho "$*" >> "{log}"\n'
            f'case $(($(wc -l < "{log}"))) in\n{cases}esac\n'
        )
        program.chmod(0o755)
        return lambda: log.read_text().splitlines()

    return install


def argyll(options="", person=None):
    return open_meter(Spec.parse(f"argyll{options}"), person or PlannedPerson())


@pytest.mark.parametrize(
    "runs",
    [
        [RESULT],
        [f"{PROMPT}; {RESULT}"],
        [f"{MISREAD.format('Inconsistent')}; {PROMPT}; {RESULT}"],
        [RESULT.replace("Yxy: 100.000000", "D50 Lab: 100.000000")],
        [RESULT.replace(" 100.000000 108", " 10.000000 108"), RESULT],
        ['printf " Result is XYZ: 95.047000 10"', RESULT],
    ],
)
def test_a_reading(spotread, runs):
    arguments = spotread(CONNECT, *runs)
    meter = argyll()
    assert meter.read() == WHITE
    assert meter.description == "i1 DisplayPro through ArgyllCMS, no correction file"
    assert arguments() == ["-e -x -c 1 -v"] + ["-e -x -c 1 -O"] * len(runs)


def test_too_bright(spotread):
    spotread(CONNECT, MISREAD.format("Too bright to read accuractly"))
    assert argyll().read() == Reading("over-range")


@pytest.mark.parametrize(
    ("runs", "options", "words"),
    [
        (["echo \"Got fatal error 'Gone' (USB)\"; exit 0"] * 3, "", "fatal error 'Gone'"),
        ([f"while true; do {MISREAD.format('Inconsistent')}; done"], "", "misread .Inconsistent"),
        (["exec sleep 60"], ",timeout=1.5", "did not answer"),
    ],
)
def test_failures_are_bounded(spotread, runs, options, words):
    arguments = spotread(CONNECT, *runs)
    meter = argyll(options)
    with pytest.raises(DeviceError, match=words):
        meter.read()
    assert len(arguments()) == 1 + len(runs)


@pytest.mark.parametrize("afterwards", ["exit", RESULT.replace("100.000000", "0.001000")])
def test_nothing_read_off_the_screen_counts(spotread, afterwards):
    arguments, person = spotread(CONNECT, f"{CALIBRATE}; {afterwards}", RESULT), PlannedPerson()
    assert argyll(person=person).read() == WHITE
    assert "Place cap on the instrument." in person.heard[0]
    assert "back on the screen" in person.heard[1]
    assert arguments()[-1] == "-e -x -c 1 -N -O"


@pytest.mark.parametrize("by_variable", [False, True])
@pytest.mark.pitfall("a correction that is chosen but not applied")
def test_a_correction_is_passed_and_described(spotread, tmp_path, monkeypatch, by_variable):
    arguments, correction = spotread(CONNECT, RESULT), tmp_path / "white LED.ccss"
    correction.write_text("CCSS   \n")
    monkeypatch.setenv("ARGYLL_COLMTER_COR_MATRIX", str(correction) if by_variable else "other.ccmx")
    meter = argyll(":2,type=n" + ("" if by_variable else f",correction={correction}"))
    meter.read()
    assert meter.description.endswith("display type n, corrected by white LED.ccss")
    assert arguments()[-1] == f"-e -x -c 2 -y n -X {correction} -O"


def test_a_refused_correction_stops_at_once(spotread, tmp_path):
    spotread('echo "Instrument doesn\'t have Colorimeter Correction Matrix capability"')
    (tmp_path / "a.ccmx").write_text("CCMX\n")
    with pytest.raises(DeviceError, match="Correction Matrix capability"):
        argyll(f",correction={tmp_path}/a.ccmx")
    with pytest.raises(InputError, match="not a meter correction"):
        argyll(f",correction={tmp_path}/spotread")


def test_instruments_are_listed_only_when_asked_if_there_are_serial_ports(spotread, monkeypatch):
    arguments = spotread("echo \"    1 = '/dev/bus/usb/003/008 (X-Rite i1 DisplayPro)'\"; exit 1")
    monkeypatch.setattr(discovery, "comports", lambda: ["a port"])
    with pytest.raises(DeviceError, match="--probe"):
        discovery.find_argyll_instruments(probe=False)
    assert discovery.find_argyll_instruments(probe=True) == ["argyll:1  /dev/bus/usb/003/008 (X-Rite i1 DisplayPro)"]
    assert arguments() == ["-?"]


def test_instruments_are_found_in_the_usage_text(spotread):
    spotread("printf \" -c listno  Set port\\n    1 = 'usb:1 (i1)'\\n    2 = 'usb:2 (Spyder)'\\n\" >&2; exit 1")
    assert find_instruments() == ["argyll:1  usb:1 (i1)", "argyll:2  usb:2 (Spyder)"]


def test_the_real_spotread_without_an_instrument(request, calibrator):
    # It opens every serial port that it finds, so it runs with an empty /dev of its own.
    real, isolated = shutil.which("spotread"), "unshare -rm sh -c 'mount -t tmpfs none /dev && exec \"$@\"' -"
    if not real or subprocess.run(f"{isolated} true", shell=True, capture_output=True).returncode:
        pytest.skip("needs spotread (Debian: argyll), and unshare with user namespaces")
    request.getfixturevalue("spotread")(*[f'exec {isolated} {real} "$@"'] * 2)
    result = calibrator("read", "--meter", "argyll,type=n")
    assert result.status == 3
    assert "No instrument at port 1" in result.err
    assert find_instruments() == []
