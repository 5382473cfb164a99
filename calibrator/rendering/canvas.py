"""Painting in linear light, at any resolution. Coordinates run from 0 to 1, x to the right and y down."""

import cv2
import numpy as np
from numpy.typing import ArrayLike

from calibrator.model.record import Floats

_NOISE_OCTAVES = 5


class Canvas:
    def __init__(self, width: int, height: int, rng: np.random.Generator) -> None:
        self.rng = rng
        self.width, self.height = width, height
        self.x = ((np.arange(width, dtype=np.float32) + 0.5) / width)[None, :]
        self.y = ((np.arange(height, dtype=np.float32) + 0.5) / height)[:, None]
        self.rgb = np.zeros((height, width, 3), np.float32)

    def paint(self, cover: ArrayLike, colour: ArrayLike, shade: ArrayLike = 1.0) -> None:
        """Lay ``colour`` × ``shade`` over the picture, as opaque as ``cover`` says."""
        cover = np.broadcast_to(np.asarray(cover, np.float32), self.rgb.shape[:2])
        rows, columns = np.flatnonzero(cover.any(axis=1)), np.flatnonzero(cover.any(axis=0))
        if rows.size:
            box = np.s_[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]
            colour = np.broadcast_to(np.asarray(colour, np.float32), self.rgb.shape)[box]
            shade = np.broadcast_to(np.asarray(shade, np.float32), cover.shape)[box]
            self.rgb[box] += cover[box][..., None] * (colour * shade[..., None] - self.rgb[box])

    def shine(self, strength: Floats, colour: ArrayLike) -> None:
        """Add light."""
        self.rgb += strength[..., None] * np.asarray(colour, np.float32)

    def gradient(self, stops: dict[float, tuple[float, float, float]]) -> Floats:
        """Colours at heights, blended in the logarithm."""
        channels = [np.interp(self.y, list(stops), logs) for logs in np.log(list(stops.values())).T]
        return np.exp(np.stack(channels, axis=-1)).astype(np.float32)

    def noise(self, across: int, down: int, roughness: float = 0.55) -> Floats:
        """Fractal noise of about unit spread, whose largest features fit so many times across and down."""
        total = np.zeros(self.rgb.shape[:2], np.float32)
        for octave in range(_NOISE_OCTAVES):
            knots = self.rng.standard_normal((down << octave, across << octave), np.float32)
            total += roughness**octave * cv2.resize(knots, (self.width, self.height), interpolation=cv2.INTER_CUBIC)
        return total

    def ridge(self, bumps: int) -> Floats:
        """Fractal noise along x alone."""
        return self.noise(bumps, 1, roughness=0.45)[:1]

    def distance(self, x: float, y: float, squash: float = 1.0) -> Floats:
        """From a point, in heights of the picture. ``squash`` above 1 flattens its circles."""
        return np.sqrt(((self.x - float(x)) * self.width / self.height) ** 2 + ((self.y - float(y)) * squash) ** 2)

    def glow(self, x: float, y: float, radius: float, squash: float = 1.0) -> Floats:
        """1 at a point, falling with the cube of the distance."""
        falloff = 1 / (1 + (self.distance(x, y, squash) / radius) ** 2)
        return falloff * np.sqrt(falloff)

    def inside(self, depth: Floats) -> Floats:
        """The cover of a shape, from how far each pixel is inside it; the edge is a pixel wide."""
        return np.clip(depth * self.height + 0.5, 0, 1)

    def disc(self, x: float, y: float, radius: float | Floats, squash: float = 1.0) -> Floats:
        return self.inside(radius - self.distance(x, y, squash))

    def box(self, left: float, top: float, right: float, bottom: float) -> Floats:
        across = self.inside(np.minimum(self.x - left, right - self.x) * self.width / self.height)
        return across * self.inside(np.minimum(self.y - top, bottom - self.y))

    def polygon(self, *corners: tuple[float, float], blur: float = 0.002) -> Floats:
        cover = np.zeros(self.rgb.shape[:2], np.uint8)
        sixteenths = np.round((np.multiply(corners, (self.width, self.height)) - 0.5) * 16).astype(np.int32)
        cv2.fillPoly(cover, [sixteenths], 255, cv2.LINE_AA, shift=4)
        return cv2.GaussianBlur(cover, (0, 0), blur * self.height).astype(np.float32) / 255

    def reflection(self, horizon: float, ripple: Floats) -> Floats:
        """The picture mirrored in a level surface, each pixel displaced by ``ripple`` heights."""
        columns = (self.x * self.width + ripple * self.height - 0.5).astype(np.float32)
        rows = (np.minimum(2 * horizon - self.y + ripple, horizon - 0.005) * self.height - 0.5).astype(np.float32)
        return cv2.remap(self.rgb, columns, rows, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
