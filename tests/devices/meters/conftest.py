import pytest

from calibrator.devices.meters import minolta, photo_research, serial_meter


@pytest.fixture(autouse=True)
def pauses_s(monkeypatch):
    """The drivers' fixed pauses are noted instead of slept."""
    noted = []
    for module in (minolta, photo_research, serial_meter):
        monkeypatch.setattr(module, "sleep", noted.append)
    return noted
