"""The limits that a verification is judged by. Kept free of numerical imports, for the command line's help."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Limits:
    """Relative errors, as fractions."""

    median: float = 0.03
    p95: float = 0.10

    def allow(self, median_error: float, p95_error: float) -> bool:
        return median_error <= self.median and p95_error <= self.p95
