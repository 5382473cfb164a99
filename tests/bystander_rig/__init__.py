"""A simulated display, camera, meter and operator, written from the run folder's contract alone.

It imports nothing from `calibrator`, so that a wrong assumption cannot be shared by the product and its examiner.
"""

from .camera import CameraOptions
from .display import DisplayOptions
from .meter import MeterOptions
from .rig import Rig
from .scenes import natural_frames

__all__ = ["CameraOptions", "DisplayOptions", "MeterOptions", "Rig", "natural_frames"]
