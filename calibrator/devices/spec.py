"""How a user names a device: ``driver[:address][,option=value…]``."""

import re
from dataclasses import dataclass, field
from typing import Protocol, Self

from calibrator.model.errors import InputError


@dataclass(frozen=True)
class Spec:
    driver: str
    address: str = ""
    options: dict[str, str] = field(default_factory=dict)

    @classmethod
    def parse(cls, text: str) -> Self:
        # Only a comma before "name=" starts an option, so that paths may hold commas.
        device, *options = re.split(r",\s*(?=[A-Za-z][\w-]*=)", text.strip())
        driver, _, address = device.partition(":")
        pairs = (option.split("=", 1) for option in options)
        return cls(driver.lower(), address, {name.lower(): value for name, value in pairs})

    def required_address(self, example: str) -> str:
        if not self.address:
            raise InputError(f'The driver "{self.driver}" needs an address, as in {self.driver}:{example}.')
        return self.address

    def number(self, option: str, default: float, low: float, high: float) -> float:
        try:
            value = float(self.options[option].replace(",", ".")) if option in self.options else default
        except ValueError:
            value = float("nan")
        if not low <= value <= high:
            raise InputError(f'The option {option} of "{self.driver}" must be a number from {low:g} to {high:g}.')
        return value


@dataclass(frozen=True)
class BenchSpecs:
    """The devices of one bench, as the user named them."""

    outputs: tuple[str, ...]
    camera: str | None = None
    meter: str | None = None
    settle_s: float | None = None  # by default the meter finds it


class Person(Protocol):
    """Whoever is at the bench, through a terminal or a window."""

    def tell(self, message: str) -> None: ...

    def confirm(self, request: str) -> None:
        """Return once they have done what is asked."""

    def ask(self, question: str) -> str:
        """Return what they typed."""
