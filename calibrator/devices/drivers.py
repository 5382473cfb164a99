"""Tables of drivers by name. A driver's module is imported only when it is used."""

from collections.abc import Mapping
from dataclasses import dataclass
from importlib import import_module
from typing import Any

from calibrator.devices.spec import Spec
from calibrator.model.errors import InputError


@dataclass(frozen=True)
class Driver:
    """``factory`` is "module:callable"; ``usage`` is an example of its spec."""

    factory: str
    usage: str
    summary: str
    options: tuple[str, ...] = ()


def open_driver(job: str, table: Mapping[str, Driver], spec: Spec, *arguments: object) -> Any:
    """Call the named driver's factory with the spec and the arguments."""
    if spec.driver not in table:
        raise InputError(f'There is no {job} driver "{spec.driver}". Choose from: {", ".join([*table, "virtual"])}.')
    driver = table[spec.driver]
    if unknown := [name for name in spec.options if name not in driver.options]:
        known = ", ".join(driver.options) or "none"
        raise InputError(f'The {job} driver "{spec.driver}" has no option "{unknown[0]}". Its options: {known}.')
    module, _, name = driver.factory.partition(":")
    return getattr(import_module(module), name)(spec, *arguments)
