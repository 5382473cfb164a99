"""Short sequences with known events."""

from calibrator.rendering.scenes import natural_scenes


def flashing(width, height, count=36):
    """A dim scene, and a highlight that is on for 3 frames in every 18."""
    off = 40 * natural_scenes(width, height)["meadow"]
    on = off.copy()
    on[height // 3 : height // 2, width // 2 : 5 * width // 8] = 600
    return [on if index % 18 in (12, 13, 14) else off for index in range(count)]
