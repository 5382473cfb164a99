"""The LCD as a colour filter."""

from typing import Self

import numpy as np
from pydantic import model_validator

from calibrator.model.colour import REC709_TO_XYZ
from calibrator.model.lcd import Lcd
from calibrator.model.record import Floats, Integers, Matrix, Record, Vector
from calibrator.model.response import LcdCurve


class Panel(Record):
    """Transmitted XYZ = black + Σ primary · curve(code), scaled so that white has Y = 1.

    ``primaries_xyz`` has one row for each of red, green and blue. Without a colorimeter only their Y is
    measured, and their chromaticities are Rec. 709's.
    """

    curves: tuple[LcdCurve, LcdCurve, LcdCurve]
    black_xyz: Vector
    primaries_xyz: Matrix
    colour_measured: bool = False

    @model_validator(mode="after")
    def _check_shapes(self) -> Self:
        if self.black_xyz.shape != (3,) or self.primaries_xyz.shape != (3, 3):
            raise ValueError("black_xyz needs 3 numbers and primaries_xyz 3 × 3")
        if np.linalg.matrix_rank(self.primaries_xyz) < 3:
            raise ValueError("primaries_xyz must hold three different colours")
        return self

    @classmethod
    def nominal(cls, lcd: Lcd) -> Self:
        curve = LcdCurve(gamma=lcd.gamma)
        return cls(
            curves=(curve, curve, curve),
            black_xyz=lcd.leakage * REC709_TO_XYZ.sum(axis=1),
            primaries_xyz=(1 - lcd.leakage) * REC709_TO_XYZ.T,
        )

    @property
    def leakage(self) -> float:
        """Black's luminance as a fraction of white's."""
        return float(self.black_xyz[1])

    def transmitted_xyz(self, codes: Integers, max_code: int) -> Floats:
        """XYZ for codes of shape (..., 3), per cd/m² of backlight."""
        drives = np.arange(max_code + 1) / max_code
        tables = [curve.light(drives).astype(np.float32) for curve in self.curves]
        light = np.stack([table[codes[..., channel]] for channel, table in enumerate(tables)], axis=-1)
        return light @ self.primaries_xyz.astype(np.float32) + self.black_xyz.astype(np.float32)

    def gamma_tables(self, entries: int) -> Floats:
        """Inverse tables, shape (entries, 3): the drive for evenly spaced light from 0 to 1."""
        return np.column_stack([curve.drive(np.linspace(0, 1, entries)) for curve in self.curves])
