import pytest

from firmware_protocol import link
from tests.firmware_protocol.bench import ControllerBench


@pytest.fixture
def bench():
    with ControllerBench() as controllers:
        yield controllers


@pytest.fixture
def impatient(monkeypatch):
    """For tests that lose replies on purpose. A timeout that comes early only causes one more attempt."""
    monkeypatch.setattr(link, "REPLY_TIMEOUT_S", 0.1)
    return lambda: monkeypatch.setattr(link, "BOOT_TIMEOUT_S", 0.05)
