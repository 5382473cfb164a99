"""Findings as plain data, which the report and the app each draw in their own way."""

from dataclasses import dataclass
from typing import Literal

from calibrator.model.record import Floats


@dataclass(frozen=True)
class Fact:
    """``value`` is written out, with its unit."""

    name: str
    value: str
    remark: str = ""


@dataclass(frozen=True, eq=False)
class Series:
    """Of one ``name``, points are what was measured and a line what the model gives; they share a colour."""

    name: str
    x: Floats
    y: Floats
    style: Literal["line", "points"] = "line"


@dataclass(frozen=True, eq=False)
class Chart:
    """Labels include their units."""

    title: str
    caption: str
    x_label: str
    y_label: str
    series: tuple[Series, ...]
    log_x: bool = False
    log_y: bool = False


@dataclass(frozen=True, eq=False)
class Map:
    """``values`` cover the LCD evenly, and ``size_px`` is its width and height. A ``signed`` map is centred on 0."""

    title: str
    caption: str
    label: str
    values: Floats
    size_px: tuple[int, int]
    signed: bool = False


@dataclass(frozen=True, eq=False)
class Exhibit:
    title: str
    facts: tuple[Fact, ...] = ()
    plots: tuple[Chart | Map, ...] = ()
