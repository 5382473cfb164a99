"""The wire-level code knows nothing of this package, so its failures are renamed at the border."""

from collections.abc import Iterator
from contextlib import contextmanager

from calibrator.model.errors import DeviceError
from firmware_protocol.port import LinkError


@contextmanager
def as_device_errors() -> Iterator[None]:
    """Works as a decorator too."""
    try:
        yield
    except LinkError as error:
        raise DeviceError(str(error)) from error
