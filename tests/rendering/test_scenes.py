import numpy as np
import pytest

from calibrator.model.colour import REC709_LUMINANCE
from calibrator.rendering.scenes import natural_scenes


@pytest.mark.parametrize(("width", "height"), [(240, 135), (97, 160), (400, 32)])
def test_scenes_span_three_to_four_and_a_half_decades(width, height):
    scenes = natural_scenes(width, height, seed=3)
    assert len(scenes) == 4
    for scene in scenes.values():
        luminance = scene @ REC709_LUMINANCE
        assert scene.shape == (height, width, 3)
        assert 0.7 < scene.max() <= 1
        assert 10**-4.5 < luminance.min() <= np.percentile(luminance, 0.5) < 1e-3


def test_seed_decides_the_scene():
    first, again, other = (natural_scenes(64, 36, seed)["sunset"] for seed in (0, 0, 1))
    assert (first == again).all()
    assert (first != other).any()
