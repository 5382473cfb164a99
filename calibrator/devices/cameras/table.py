"""The camera drivers."""

from calibrator.devices.drivers import Driver, open_driver
from calibrator.devices.protocols import AnyCamera
from calibrator.devices.spec import Person, Spec

_HERE = "calibrator.devices.cameras"

CAMERAS = {
    "gphoto2": Driver(
        f"{_HERE}.gphoto:open_gphoto", "gphoto2[:PORT]", "A USB camera, bracketed automatically", ("iso", "timeout")
    ),
    "folder": Driver(
        f"{_HERE}.folder:WatchedFolder",
        "folder:PATH",
        "The folder where a tethering program saves",
        ("frames", "quiet", "timeout"),
    ),
    "manual": Driver(f"{_HERE}.manual:ManualCamera", "manual", "You shoot; the card is sorted afterwards"),
}


def open_camera(spec: Spec, person: Person) -> AnyCamera:
    return open_driver("camera", CAMERAS, spec, person)


def find_cameras() -> list[str]:
    """A spec and a model name for each USB camera. None are found without the gphoto2 extra."""
    from calibrator.devices.cameras.gphoto import connected_cameras

    return [f"gphoto2:{port}  {model}" for model, port in connected_cameras()]
