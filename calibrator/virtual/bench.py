"""A seeded display, camera and meter behind the same protocols as real devices."""

from calibrator.model.display import Display
from calibrator.model.errors import InputError
from calibrator.virtual.camera import VirtualCamera
from calibrator.virtual.chance import Chance
from calibrator.virtual.meter import VirtualMeter
from calibrator.virtual.output import VirtualOutput
from calibrator.virtual.settings import BenchSettings
from calibrator.virtual.spread import PSF_SHAPES, PsfTable
from calibrator.virtual.twin import twin_of

__all__ = ["PSF_SHAPES", "BenchSettings", "PsfTable", "VirtualBench"]

DEFAULT_SETTINGS = BenchSettings()


class VirtualBench:
    """The same display, seed and settings give the same rig in any process."""

    def __init__(self, display: Display, seed: int = 0, settings: BenchSettings = DEFAULT_SETTINGS) -> None:
        if seed < 0:
            raise InputError(f"The virtual bench's seed is {seed}; it must be 0 or more.")
        chance = Chance(seed)
        self.truth = twin_of(display, settings, chance)
        self.output = VirtualOutput(display, self.truth, settings, chance)
        self.camera = VirtualCamera(self.output, self.truth, settings, chance)
        self.meter = VirtualMeter(self.output, settings, chance)
