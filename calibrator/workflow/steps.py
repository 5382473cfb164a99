"""The content of plan.json."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Literal, Self

from pydantic import Field, model_validator

from calibrator.model.display import Display
from calibrator.model.frame import Frame
from calibrator.model.record import Record

PLAN_FORMAT = 1
MAX_STEPS = 5000

Instrument = Literal["camera", "meter"]
Purpose = Literal["calibration", "recheck"]


class Role(StrEnum):
    """What a step is for. docs/run-folder.md describes each."""

    DARK = "dark"
    UNLIT = "unlit"
    REGISTRATION = "registration"
    FLAT = "flat"
    BLACK = "black"
    GLARE = "glare"
    SINGLE = "single"
    TAIL = "tail"
    LATTICE = "lattice"
    MIXTURE = "mixture"
    DIM = "dim"
    LCD = "lcd"
    MANY_LEDS = "many-leds"
    FEW_LEDS = "few-leds"
    WARP = "warp"
    BLUR = "blur"
    PROJECTOR = "projector"
    PRIMARY = "primary"
    CELLS = "cells"
    VERIFY_COLOUR = "verify-colour"
    VERIFY_SCENE = "verify-scene"
    VERIFY_PATCH = "verify-patch"

    @property
    def is_verification(self) -> bool:
        """Such steps are never shown to the fit."""
        return self.startswith("verify")


class Step(Record):
    id: str = Field(pattern=r"^[a-z0-9][a-z0-9-]*$", max_length=100)
    instrument: Instrument
    pattern: str
    spot: tuple[float, float] | None = Field(None, exclude_if=lambda spot: spot is None)
    role: Role

    @model_validator(mode="after")
    def _check_spot(self) -> Self:
        if (self.instrument == "meter") != (self.spot is not None):
            raise ValueError("meter steps, and no others, have a spot")
        return self


class Plan(Record):
    format: Literal[1] = 1
    purpose: Purpose = Field("calibration", exclude_if=lambda purpose: purpose == "calibration")
    display: Display
    steps: tuple[Step, ...] = Field(max_length=MAX_STEPS)

    @model_validator(mode="after")
    def _check_ids(self) -> Self:
        if len({step.id for step in self.steps}) < len(self.steps):
            raise ValueError("two steps have the same id")
        return self

    def select(self, instrument: Instrument, *roles: Role) -> list[Step]:
        return [step for step in self.steps if step.instrument == instrument and step.role in roles]


@dataclass(frozen=True)
class Draft:
    """A step before it is numbered. Drafts of one name share a pattern file."""

    role: Role
    name: str
    frame: Frame
    spot_px: tuple[float, float] | None = None
