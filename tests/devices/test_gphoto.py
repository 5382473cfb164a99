"""The gphoto2 driver: on libgphoto2's own virtual camera, and on constructed settings of each maker."""

import json
import os
import subprocess
import sys
import threading
from types import SimpleNamespace

import pytest

from calibrator.devices.cameras import gphoto
from calibrator.devices.cameras.gphoto_link import Link
from calibrator.devices.cameras.gphoto_words import shutter_time_s
from calibrator.devices.cameras.table import find_cameras, open_camera
from calibrator.devices.spec import Spec
from calibrator.model.errors import DeviceError, InputError
from tests.photographer import Photographer

gp = pytest.importorskip("gphoto2", reason="the gphoto2 extra is not installed")

RAW, JPEG = b"II*\0 raw", b"\xff\xd8 jpeg"

# libgphoto2 chooses its USB layer when it is imported, so this runs in a process of its own.
ON_THE_VIRTUAL_CAMERA = """
import json, sys
from calibrator.devices.cameras.table import find_cameras, open_camera
from calibrator.devices.spec import Spec
from tests.photographer import Photographer
result, person = {"found": find_cameras()}, Photographer()
try:
    camera = open_camera(Spec.parse(sys.argv[1]), person)
    result |= {"times_s": camera.shutter_times_s, "simulated": camera.simulated, "heard": person.heard}
    result["photos"] = [camera.expose(time_s).content.hex() for time_s in (0.02, 0.0012)]
    result["shutter"] = camera._link.camera.get_single_config("shutterspeed").get_value()
    camera.close()
except Exception as error:
    result["error"] = f"{type(error).__name__}: {error}"
print(json.dumps(result))
"""


@pytest.fixture
def on_virtual_camera(tmp_path, pytestconfig):
    def run(spec, content):
        (tmp_path / "photo.jpg").write_bytes(content)
        command, environment = [sys.executable, "-c", ON_THE_VIRTUAL_CAMERA, spec], {"VCAMERADIR": str(tmp_path)}
        out = subprocess.check_output(command, env=os.environ | environment, cwd=pytestconfig.rootpath, timeout=120)
        return json.loads(out.splitlines()[-1])

    return run


def test_real_libgphoto2_sets_the_shutter_and_hands_over_the_file(on_virtual_camera):
    result = on_virtual_camera("gphoto2:usb:001,001", RAW)
    assert result["found"] == ["gphoto2:usb:001,001  Nikon DSC D750"]
    assert result["times_s"] == [0.0001, 0.0012, 0.0025, 0.005, 0.01, 0.02, 0.05, 0.1, 1]
    assert (result["photos"], result["shutter"], result["simulated"]) == ([RAW.hex()] * 2, "0.0012s", True)
    assert "manual mode (M), RAW files, a fixed ISO" in result["heard"][0]


def test_real_libgphoto2_with_a_wrong_port_or_only_jpeg(on_virtual_camera):
    assert "Connected: gphoto2:usb:001,001" in on_virtual_camera("gphoto2:usb:009,009", RAW)["error"]
    assert "no RAW file" in on_virtual_camera("gphoto2,timeout=2", JPEG)["error"]


def test_a_missing_module_is_named_with_its_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "gphoto2", None)
    assert find_cameras() == []
    with pytest.raises(DeviceError, match="pip install gphoto2"):
        open_camera(Spec("gphoto2"), Photographer())


@pytest.mark.parametrize(
    ("cameras", "error", "message"),
    [([], DeviceError, "finds no camera"), ([("A", "usb:1"), ("B", "usb:2")], InputError, r"gphoto2:usb:2 \(B\)")],
)
def test_no_camera_and_several(monkeypatch, cameras, error, message):
    monkeypatch.setattr(gphoto, "connected_cameras", lambda: cameras)
    with pytest.raises(error, match=message):
        open_camera(Spec("gphoto2"), Photographer())


def test_spellings_of_shutter_speeds():
    times_s = {"30": 30, "0.3": 0.3, "3,2": 3.2, "1/60": 1 / 60, "10/13": 10 / 13, "32/10": 3.2, "1/2.5": 0.4}
    times_s |= dict.fromkeys(["0.0166s", "0,0166s", "0,0166\xa0s", "0,0166 с", "0.0166 秒"], 0.0166)
    times_s |= dict.fromkeys(["bulb", "auto", "x 200", "2m", "0/0", "0.0000s", "65535/65535", "429496.7295s", ""])
    assert {choice: shutter_time_s(choice) for choice in times_s} == times_s


class Body:
    """Stands in for ``gphoto2.Camera``. Each setting is a list of choices, the current one first."""

    def __init__(self, settings, files=(("capt.raw", RAW),), stubborn=(), failures=(), folder="/"):
        self.choices = {name: choices[1:] and choices for name, choices in settings.items()}
        self.values = {name: choices[0] for name, choices in settings.items()}
        self.files, self.stubborn, self.failures, self.folder = files, stubborn, list(failures), folder
        self.stored, self.events, self.shots = {}, [], 0

    def get_single_config(self, name):
        if name not in self.values:
            raise gp.GPhoto2Error(gp.GP_ERROR_BAD_PARAMETERS)
        choices, value = self.choices[name], [self.values[name]]
        return SimpleNamespace(
            get_value=lambda: value[-1],
            set_value=value.append,
            get_readonly=lambda: False,
            get_type=lambda: gp.GP_WIDGET_RADIO,
            count_choices=lambda: len(choices),
            get_choice=choices.__getitem__,
        )

    def set_single_config(self, name, widget):
        if name not in self.stubborn:
            self.values[name] = widget.get_value()

    def capture(self, kind):
        if self.failures:
            raise gp.GPhoto2Error(self.failures.pop(0))
        self.shots += 1
        new = {f"{self.shots}{name}": content + b"%d" % self.shots for name, content in self.files}
        self.stored |= new
        first, *others = (SimpleNamespace(folder=self.folder, name=name) for name in new)
        self.events += [event for path in others for event in ((0, "a property"), (gp.GP_EVENT_FILE_ADDED, path))]
        return first

    def wait_for_event(self, timeout_ms):
        return self.events.pop(0) if self.events else (gp.GP_EVENT_TIMEOUT, None)

    def file_get(self, folder, name, kind):
        return SimpleNamespace(get_data_and_size=lambda: self.stored[name])

    def file_delete(self, folder, name):
        del self.stored[name]

    def exit(self):
        self.values = None


def connect(body, iso=None, timeout_s=30, person=None):
    return gphoto.GphotoCamera(Link(body, "The camera", timeout_s), "Model", iso, person or Photographer())


CANON = {
    "autoexposuremode": ["AV", "P", "Manual", "Bulb"],
    "imageformat": ["Large Fine JPEG", "sRAW", "RAW + Large Fine JPEG", "cRAW", "RAW"],
    "iso": ["Auto", "50", "100", "200"],
    "shutterspeed": ["bulb", "30", "0.3", "1/60"],
}
NIKON = {
    "expprogram": ["P", "M", "A"],
    "imagequality": ["JPEG Fine", "NEF+Fine", "NEF (Raw)"],
    "iso": ["400", "100"],
    "autoiso": ["On", "Off"],
    "shutterspeed": ["0.0001s", "0.0166s"],
    "shutterspeed2": ["x 200", "1/8000", "1/60", "25/10"],
}
SONY = {
    "expprogram": ["M"],
    "imagequality": ["Fine", "RAW"],
    "iso": ["Auto ISO", "25", "100"],
    "shutterspeed": ["4/10"],
}
FRENCH = {
    "autoexposuremode": ["P", "Manuel"],
    "imageformat": ["JPEG", "Brut"],
    "isoauto": ["Activé", "Désactivé"],
    "iso": ["Automatique", "200"],
    "shutterspeed": ["1,0000\xa0s", "0,0166\xa0s"],
}
CZECH = NIKON | {"expprogram": ["P", "plně ruční režim"], "autoiso": ["Zapnuto", "Vypnuto"]}


@pytest.mark.parametrize(
    ("settings", "afterwards"),
    [
        (CANON, ["Manual", "RAW", "100", "1/60"]),
        (NIKON, ["M", "NEF (Raw)", "400", "Off", "0.0001s", "1/60"]),
        (SONY, ["M", "RAW", "100", "1/60"]),
        (FRENCH, ["Manuel", "Brut", "Désactivé", "200", "0,0166\xa0s"]),
        (CZECH, ["plně ruční režim", "NEF (Raw)", "400", "Vypnuto", "0.0001s", "1/60"]),
    ],
)
def test_each_maker_ends_in_manual_raw_and_a_fixed_iso(settings, afterwards):
    body = Body(settings)
    camera = connect(body)
    camera.expose(min(camera.shutter_times_s, key=lambda time_s: abs(time_s - 1 / 60)))
    assert list(body.values.values()) == afterwards
    camera.close()
    assert body.values is None


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("autoexposuremode", 'manual mode.*"AV"'),
        ("imageformat", 'RAW files.*"Large Fine JPEG"'),
        ("iso", 'fixed ISO.*"Auto"'),
        ("shutterspeed", 'set to 1/60 but reports "bulb"'),
    ],
)
def test_a_setting_that_does_not_take_is_refused(monkeypatch, name, message):
    monkeypatch.setattr("calibrator.devices.cameras.gphoto_settings._TAKES_EFFECT_S", 0)
    with pytest.raises(DeviceError, match=message):
        connect(Body(CANON, stubborn=[name])).expose(1 / 60)


def test_iso_option_autofocus_and_a_list_of_only_auto():
    body, person = Body(CANON | {"focusmode": ["One Shot"]}), Photographer()
    connect(body, iso=200, person=person)
    assert body.values["iso"] == "200" and "manual focus" in person.heard[-1]
    with pytest.raises(InputError, match="no ISO 300"):
        connect(body, iso=300)
    with pytest.raises(DeviceError, match="dial to M"):
        connect(Body(CANON | {"shutterspeed": ["auto", "auto"]}))


@pytest.mark.parametrize("order", [1, -1])
def test_each_pair_gives_its_own_raw_file_and_only_ram_is_freed(order):
    for folder, left in (("/", {0, 1}), ("/store_00010001/DCIM/100CANON", {6})):
        body = Body(CANON, files=[("a.JPG", JPEG), ("a.CR2", RAW)][::order], folder=folder)
        camera = connect(body)
        photos = [camera.expose(0.3) for _ in range(3)]
        assert [(photo.content, photo.suffix) for photo in photos] == [(RAW + b"%d" % n, ".cr2") for n in (1, 2, 3)]
        assert len(body.stored) in left


def test_a_busy_camera_is_waited_for():
    assert connect(Body(CANON, failures=[gp.GP_ERROR_CAMERA_BUSY] * 2)).expose(0.3).content == RAW + b"1"


@pytest.mark.parametrize(
    ("code", "remedy"),
    [
        (gp.GP_ERROR_CAMERA_BUSY, "stays busy"),
        (gp.GP_ERROR_IO_USB_CLAIM, "gio mount -s gphoto2"),
        (gp.GP_ERROR_MODEL_NOT_FOUND, "switch it on"),
        (gp.GP_ERROR_NO_SPACE, "card is full"),
        (gp.GP_ERROR, "manual focus"),
    ],
)
def test_errors_come_with_their_remedy(monkeypatch, code, remedy):
    clock = iter(range(0, 10_000, 10))
    fake_time = SimpleNamespace(monotonic=lambda: next(clock), sleep=lambda seconds: None)
    monkeypatch.setattr("calibrator.devices.cameras.gphoto_link.time", fake_time)
    with pytest.raises(DeviceError, match=remedy):
        connect(Body(CANON, failures=[code] * 100)).expose(0.3)


def test_a_call_that_never_returns_meets_its_deadline_and_nothing_runs_beside_it():
    body, released = Body(CANON), threading.Event()
    link = Link(body, "The camera", 0.1)
    try:
        with pytest.raises(DeviceError, match=r"did not take a photo within 0\.1 s"):
            link.call("take a photo", released.wait)
        with pytest.raises(DeviceError):
            link.call("disconnect", body.exit)
        assert body.values
    finally:
        released.set()
