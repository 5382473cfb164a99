"""The base of everything that is stored in a description or a profile."""

from numbers import Real
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, ConfigDict, PlainSerializer, PlainValidator

Floats = NDArray[np.floating[Any]]
Integers = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]


class Record(BaseModel):
    """Immutable, finite, and strict about unknown keys, so that a typo cannot pass as a default."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    def __eq__(self, other: object) -> bool:
        # Arrays compare element by element, so the stored form is compared instead.
        return isinstance(other, type(self)) and self.model_dump() == other.model_dump()

    def __hash__(self) -> int:
        return hash(tuple(self.__dict__.values()))


def _table(dimensions: int) -> PlainValidator:
    def validate(value: object) -> Floats:
        if not isinstance(value, np.ndarray):
            cells = np.array(value, dtype=object).ravel()
            if any(isinstance(cell, bool) or not isinstance(cell, Real) for cell in cells):
                raise ValueError("must be a rectangular list of numbers")
        table = np.array(value, dtype=np.float64)
        if table.ndim != dimensions or table.size == 0 or not np.isfinite(table).all():
            raise ValueError(f"must be a {dimensions}-dimensional list of finite numbers")
        table.flags.writeable = False
        return table

    return PlainValidator(validate)


_AS_LIST = PlainSerializer(lambda table: table.tolist())
Vector = Annotated[Floats, _table(1), _AS_LIST]
Matrix = Annotated[Floats, _table(2), _AS_LIST]
