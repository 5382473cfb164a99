"""The failures that users are told about. Each message names the cause and the remedy."""


class InputError(ValueError):
    """A file, an argument or a measurement cannot be used."""


class DeviceError(RuntimeError):
    """A meter, camera or output failed."""


class InterruptedOutputError(DeviceError):
    """An output lost its frame for a while. It may work again, but what was measured meanwhile is void."""
