"""One reading of a photometer or colorimeter."""

from dataclasses import dataclass
from typing import Literal

Status = Literal["ok", "under-range", "over-range"]


@dataclass(frozen=True)
class Reading:
    """CIE 1931 values in cd/m². ``Y`` is set when the status is ok; ``X`` and ``Z`` need a colorimeter."""

    status: Status = "ok"
    Y: float | None = None
    X: float | None = None
    Z: float | None = None
