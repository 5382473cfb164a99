"""Reading a picture at LCD positions."""

import numpy as np

from calibrator.model.record import Floats
from calibrator.photometry.geometry import Geometry, values_at

# What a sharp lens, the photosites and bilinear sampling together blur a picture by.
CAMERA_BLUR_PIXELS = 0.6
# Picture pixels from an edge beyond which its blur no longer matters.
_EDGE_CLEARANCE_PIXELS = 2.5


class Footprints:
    """Squares on the LCD, centred on the lattice ``y_px`` × ``x_px``, each sampled about once per picture pixel."""

    def __init__(self, x_px: Floats, y_px: Floats, side_px: float, pixel_size_px: float) -> None:
        self.x_px, self.y_px, self.side_px = x_px, y_px, side_px
        self._per_side = max(int(np.ceil(side_px / pixel_size_px)), 1)
        offsets_px = ((np.arange(self._per_side) + 0.5) / self._per_side - 0.5) * side_px
        self.lattice_px = np.add.outer(x_px, offsets_px).ravel(), np.add.outer(y_px, offsets_px).ravel()
        self.points_px = np.stack(np.meshgrid(*self.lattice_px), axis=-1)
        self.pixels_each = max((side_px / pixel_size_px) ** 2, 1.0)
        self.blur_variance_px2 = float(np.mean(offsets_px**2) + (CAMERA_BLUR_PIXELS * pixel_size_px) ** 2)
        self._last_mapping: tuple[Geometry, Floats] | None = None

    @staticmethod
    def clearance_px(side_px: float, pixel_size_px: float) -> float:
        """How far a footprint's centre must be from an edge."""
        return side_px / 2 + _EDGE_CLEARANCE_PIXELS * pixel_size_px

    def means(self, image: Floats, geometry: Geometry | None = None) -> Floats:
        """Each footprint's mean in a picture, or in an image of the LCD's own size if there is no geometry."""
        if geometry is None:
            points = self.points_px
        elif self._last_mapping and self._last_mapping[0] is geometry:
            points = self._last_mapping[1]
        else:
            points = geometry.to_picture(self.points_px).astype(np.float32)
            self._last_mapping = geometry, points
        values = values_at(image.astype(np.float32, copy=False), points)
        return values.reshape(len(self.y_px), self._per_side, -1, self._per_side).mean(axis=(1, 3), dtype=np.float64)

    @property
    def centres_px(self) -> Floats:
        return np.stack(np.meshgrid(self.x_px, self.y_px), axis=-1)
